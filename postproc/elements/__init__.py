"""From current elements to their far field. This needs arrays only, and no record."""
