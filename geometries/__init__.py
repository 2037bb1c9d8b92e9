"""What is simulated: frozen, validated descriptions, a library of antennas, and readers. Lengths are metres."""

from geometries.antenna import Antenna
from geometries.cad.board import Board, read_board
from geometries.cad.dxf import read_dxf
from geometries.cad.stack import Copper, Laminate
from geometries.cad.stl import read_stl
from geometries.checks import ModelError, ModelWarning
from geometries.library.horns import horn
from geometries.library.printed import inset_patch, inverted_f, vivaldi
from geometries.library.wires import bow_tie, dipole, folded_dipole, helix, log_periodic, loop, lpda, monopole, yagi
from geometries.nec.deck import Deck, read_deck
from geometries.parts.bodies import Box, Cylinder, Layer, Polyhedron, Sheet, Shell, Sphere
from geometries.parts.circuits import Bridge, Gap, Guide, Load, Network, Port, TransmissionLine
from geometries.parts.earthing import Radials, Stake
from geometries.parts.facets import Facets
from geometries.parts.materials import PEC, Conductor, Debye, Material
from geometries.parts.observers import FieldPlane, Probe
from geometries.parts.placing import moved, repeated, turned
from geometries.parts.requests import GroundWave, NearField, PatternAngles
from geometries.parts.shapes import cone, ellipsoid, extrusion, revolution, shell, tube
from geometries.parts.surroundings import Ground, PlaneWave, RadialScreen, SecondMedium, SoilLayer
from geometries.parts.wires import Insulation, Wire

__all__ = [
    "PEC",
    "Antenna",
    "Board",
    "Box",
    "Bridge",
    "Conductor",
    "Copper",
    "Cylinder",
    "Debye",
    "Deck",
    "Facets",
    "FieldPlane",
    "Gap",
    "Ground",
    "GroundWave",
    "Guide",
    "Insulation",
    "Laminate",
    "Layer",
    "Load",
    "Material",
    "ModelError",
    "ModelWarning",
    "NearField",
    "Network",
    "PatternAngles",
    "PlaneWave",
    "Polyhedron",
    "Port",
    "Probe",
    "RadialScreen",
    "Radials",
    "SecondMedium",
    "Sheet",
    "Shell",
    "SoilLayer",
    "Sphere",
    "Stake",
    "TransmissionLine",
    "Wire",
    "bow_tie",
    "cone",
    "dipole",
    "ellipsoid",
    "extrusion",
    "folded_dipole",
    "helix",
    "horn",
    "inset_patch",
    "inverted_f",
    "log_periodic",
    "loop",
    "lpda",
    "monopole",
    "moved",
    "read_board",
    "read_deck",
    "read_dxf",
    "read_stl",
    "repeated",
    "revolution",
    "shell",
    "tube",
    "turned",
    "vivaldi",
    "yagi",
]
