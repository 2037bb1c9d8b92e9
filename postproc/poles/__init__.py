"""Finding poles and their residues."""
