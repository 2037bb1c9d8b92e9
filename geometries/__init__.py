"""What is simulated: frozen, validated descriptions, a library of antennas, and the NEC reader. Lengths are metres."""

from geometries.antenna import Antenna
from geometries.checks import ModelError
from geometries.library import bow_tie, dipole, folded_dipole, helix, log_periodic, loop, lpda, monopole, yagi
from geometries.nec.deck import Deck, read_deck
from geometries.parts.bodies import Box, Cylinder, Layer, Sheet, Sphere
from geometries.parts.circuits import Bridge, Gap, Load, Network, Port, TransmissionLine
from geometries.parts.materials import PEC, Debye, Material
from geometries.parts.observers import FieldPlane, Probe
from geometries.parts.surroundings import Ground, PlaneWave
from geometries.parts.wires import Insulation, Wire

__all__ = [
    "PEC",
    "Antenna",
    "Box",
    "Bridge",
    "Cylinder",
    "Debye",
    "Deck",
    "FieldPlane",
    "Gap",
    "Ground",
    "Insulation",
    "Layer",
    "Load",
    "Material",
    "ModelError",
    "Network",
    "PlaneWave",
    "Port",
    "Probe",
    "Sheet",
    "Sphere",
    "TransmissionLine",
    "Wire",
    "bow_tie",
    "dipole",
    "folded_dipole",
    "helix",
    "log_periodic",
    "loop",
    "lpda",
    "monopole",
    "read_deck",
    "yagi",
]
