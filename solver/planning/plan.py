"""The plan of a run, and all that follows from its decisions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import c

from geometries import Antenna, FieldPlane, Layer, ModelError
from pulsewire_common.notebook import BOX, Card, Shown, box_edges
from pulsewire_common.quantities import grid_in_words, hertz, with_prefix
from solver.circuit.equations import Circuit
from solver.circuit.stability import edges_in_the_bound
from solver.grid.cells import Grid
from solver.grid.faces import HUYGENS_MARGIN, WAVE_MARGIN, Face, faces_around, huygens_margin
from solver.grid.folding import Folding
from solver.grid.huygens import HuygensSurface
from solver.guides.ports import GuidedPort
from solver.machine.ranks import THINNEST_SLAB
from solver.machine.resources import available_cores, field_memory
from solver.planning import gridding
from solver.planning.delays import Delays, delays
from solver.planning.excitation import Excitation
from solver.planning.heat import HeatMeter, heat_meter
from solver.planning.incident import IncidentField, incident_field
from solver.planning.masts import Mast
from solver.planning.symmetry import Image, Symmetry, image_elements, moves_ports
from solver.planning.time_window import EchoFreeWindow
from solver.planning.transient import source_factors
from solver.settings import Settings
from solver.solids.interfaces import CrossTerms, cross_terms
from solver.solids.medium import Medium
from solver.symmetry.currents import reflections
from solver.symmetry.materials import is_even, symmetric_axes
from solver.wires.coupling import Coupling
from solver.wires.mesh import Mesh

_CELLS_PER_THREAD = 12_000
_TYPICAL_RING_DOWN, _LONGEST_RING_DOWN = 20, 1000  # periods of the band's centre
_MOST_ECHOES = 100  # along the lines
_SAMPLES_PER_PASSBAND_PERIOD = 4
_UPDATES_PER_CHUNK, _CHUNK_RANGE = 3e7, (16, 128)


@dataclass(frozen=True)
class Plan(Shown):
    """A run that is ready to start.

    Users may read `antenna` (with any cages), `grid`, `time_step` (s), `memory` and `record_size` (bytes),
    `window.valid` (s) and `warnings`; the rest is the solver's own.
    """

    antenna: Antenna
    settings: Settings
    excitation: Excitation
    grid: Grid
    time_step: float
    medium: Medium
    mesh: Mesh
    circuit: Circuit
    coupling: Coupling
    warnings: tuple[str, ...]
    window: EchoFreeWindow | None = None
    finest_feature: str | None = None
    guides: tuple[GuidedPort, ...] = ()
    measures_heat: bool = True
    gridded: Antenna | None = None
    mast: Mast | None = None

    @property
    def in_grid(self) -> Antenna:
        """The antenna without the ground under a `mast`, and without soil that is too deep to matter."""
        return self.gridded or self.antenna

    @property
    def memory(self) -> int:
        """For the fields and the boundary."""
        return field_memory(self.grid, self.settings)

    @property
    def record_size(self) -> int:
        """An estimate, for the given steps or else a typical ring-down."""
        steps = self.settings.steps or min(self.most_steps, self._steps_for(_TYPICAL_RING_DOWN))
        ports, surface = self.circuit.ports.shape[0], len(self.surface.elements[2]) if self.surface else 0
        channels = self.mesh.channels()[1].shape[0] + ports + len(self.circuit.resistor_ohms) + surface
        channels += self.heat.channels if self.heat else 0
        per_step = 8 + 16 * ports + 24 * len(self.antenna.probes) + 4 * channels / self.decimation
        frames = sum(
            12 * plane.frames * np.prod([len(part) for part in self.plane_nodes(plane)[1]])
            for plane in self.antenna.field_planes
        )
        frames += 48 * len(self.settings.field_volumes) * np.prod([len(part) for part in self.grid.open_nodes])
        runs = 1 if self.settings.transient else ports + bool(self.incident)
        return int(runs * (steps * (per_step + 16 * len(self.antenna.nonlinear_loads)) + frames))

    @property
    def threads(self) -> int:
        """How many threads will step the whole grid."""
        return self.threads_for(self.grid)

    def threads_for(self, stepped: Grid) -> int:
        """How many will step a part of it."""
        worthwhile = stepped.size // self.settings.ranks // _CELLS_PER_THREAD
        return self.settings.threads or max(1, min(available_cores(self.settings.ranks), worthwhile))

    @property
    def chunk(self) -> int:
        """The most steps between two returns from the compiled loop."""
        return _CHUNK_RANGE[0] if self.window else int(np.clip(_UPDATES_PER_CHUNK / self.grid.size, *_CHUNK_RANGE))

    @property
    def decimation(self) -> int:
        """Steps per recorded sample of the currents."""
        if self.window:  # a filter would need samples from beyond the window
            return 1
        return max(1, int(1 / (_SAMPLES_PER_PASSBAND_PERIOD * self.excitation.passband * self.time_step)))

    @cached_property
    def wave_faces(self) -> list[Face]:
        """The box through which a plane wave enters the grid; none if it acts on the wires alone."""
        antenna = self.in_grid
        if not antenna.plane_wave or not gridding.wave_enters_grid(antenna, self.settings):
            return []
        return faces_around(gridding.bounds(antenna, self.grid.cell), self.grid, WAVE_MARGIN, bool(antenna.ground))

    @cached_property
    def incident(self) -> IncidentField | None:
        """The plane wave, if there is one."""
        margin = (WAVE_MARGIN + 3) * self.grid.largest * bool(self.wave_faces)
        return incident_field(
            self.antenna, self.excitation.pulse, gridding.bounds(self.in_grid) + np.array([[-margin], [margin]])
        )

    @cached_property
    def no_far_field(self) -> str | None:
        """Why there is no far field, if there is none."""
        antenna = self.in_grid
        if any(isinstance(body, Layer) for body in antenna.bodies):
            return "the far field of a layered medium is not supported; a finite box can stand for a substrate"
        if self.settings.region is not None:
            return "only the region of interest is valid in this window"
        lowest = (
            gridding.bounds(antenna, with_ground=False)[0, 2]
            if gridding.wants_surface(antenna, self.settings)
            else np.inf
        )
        free_cells = self.grid.index_on(2, lowest) - self.grid.index_on(2, 0.0)
        if antenna.ground and not antenna.ground.conducts and free_cells < HUYGENS_MARGIN + 2 - 1e-9:
            return f"the far field of bodies over lossy ground needs {HUYGENS_MARGIN + 2} free cells under the model"
        return None

    @cached_property
    def surface(self) -> HuygensSurface | None:
        """The Huygens surface, if the far field needs one."""
        antenna, excitation = self.in_grid, self.excitation
        if self.no_far_field or not gridding.wants_surface(antenna, self.settings):
            return None
        on_ground = bool(antenna.ground and antenna.ground.conducts)
        corners = gridding.bounds(antenna, self.grid.cell, with_ground=on_ground)
        faces = faces_around(corners, self.grid, huygens_margin(self.grid, bool(antenna.plane_wave)), on_ground)
        return HuygensSurface(faces, self.grid, min(excitation.passband, 2.2 * excitation.band[1]))

    @cached_property
    def heat(self) -> HeatMeter | None:
        """What measures the bodies' losses, where there is a far field to balance them with."""
        is_driven = self.circuit.port_set.is_source.any() and self.surface and self.measures_heat
        if not is_driven or self.settings.transient:
            return None
        # The same with symmetry and without, since another meter would have another random error.
        mirrors = tuple(self.symmetry.surface) if self.circuit.ports.shape[0] > 1 else ()
        return heat_meter(self.antenna, self.medium, self.excitation.band, self.circuit.lossy, mirrors)

    @cached_property
    def symmetry(self) -> Symmetry:
        """What the meshed model has, whether or not it is to be used."""
        grid, antenna, band = self.grid, self.in_grid, np.array(self.excitation.band)
        axes = [axis for axis in range(3 - bool(antenna.ground)) if is_even(grid, axis)]
        axes = [axis for axis in axes if axis or grid.cells[0] // 2 >= THINNEST_SLAB * self.settings.ranks]
        trials = 2j * np.pi * band + 1 / self.late_time
        found = reflections(antenna, self.mesh, self.circuit, self.coupling, grid, axes, trials)
        found = {axis: found[axis] for axis in symmetric_axes(self.medium, self.cross_terms, list(found))}
        if antenna.probes or antenna.field_planes or self.window or self.settings.field_volumes:  # an image has none
            return Symmetry(found)
        surface = {axis: image_elements(self.surface, grid, axis) for axis in found if moves_ports(found[axis])}
        return Symmetry(found, {axis: matches for axis, matches in surface.items() if matches is not None})

    def folding(self, port: int, is_wanted: bool | None = None) -> Folding:
        """For the excitation of a port, or with -1 of the plane wave. By default it is wanted as the settings say."""
        if self.settings.transient or not (self.settings.symmetry if is_wanted is None else is_wanted):
            return Folding(self.grid.cells)
        return Folding(self.grid.cells, self.symmetry.walls(port, self.incident))

    def image(self, port: int) -> Image | None:
        """The earlier excitation that gives this one, if there is one."""
        return self.symmetry.image(port) if self.settings.symmetry else None

    def source_factors(self, port: int) -> np.ndarray:
        """The volts behind each port over the pulse, in the excitation of a port, or with -1 in any other."""
        if self.settings.transient:
            return source_factors(self.antenna)
        return np.arange(self.circuit.ports.shape[0]) == port

    @cached_property
    def cross_terms(self) -> CrossTerms:
        """Those of the curved dielectrics."""
        return cross_terms(self.medium, self.time_step, lambda: edges_in_the_bound(self.coupling, self.medium))

    @cached_property
    def delays(self) -> Delays:
        """How long a wave can be under way."""
        margin = 2 * HUYGENS_MARGIN * self.grid.largest * bool(self.surface)
        return delays(self.in_grid, self.excitation.band[0], margin)

    @property
    def late_time(self) -> float:
        """When (s) the pulse has ended, crossed the model and come back along its lines, so that all rings freely."""
        return (self.incident or self.excitation.pulse).duration + self.delays.crossing + self.delays.lines

    @property
    def most_steps(self) -> int:
        """The step at which an excitation ends at the latest."""
        if self.window:
            return max(1, int(self.window.valid / self.time_step))
        echoes = int(_MOST_ECHOES * self.delays.lines / self.time_step)
        return self.settings.steps or self.settings.max_steps or self._steps_for(_LONGEST_RING_DOWN) + echoes

    def plane_nodes(self, plane: FieldPlane) -> tuple[int, list[np.ndarray]]:
        """A field plane's normal axis, and its nodes along each axis."""
        grid, normal = self.grid, "xyz".index(plane.normal)
        nodes = [np.arange(low, count - high) for count, (low, high) in zip(grid.cells, grid.layers, strict=True)]
        index = round(float(grid.index_on(normal, plane.position)))
        if index not in nodes[normal]:
            raise ModelError(
                f"the field plane at {plane.normal} = {plane.position:g} m is outside the grid: add padding"
            )
        nodes[normal] = np.array([index])
        return normal, nodes

    def frame_steps(self, plane: FieldPlane) -> range:
        """After how many steps each of its snapshots is taken."""
        duration = (
            plane.duration
            or (self.window.valid if self.window else 0)
            or self.late_time + max(map(np.ptp, self.grid.lines)) / c
        )
        every = max(1, int(duration / self.time_step / plane.frames))
        return range(every, every * plane.frames + 1, every)

    def _card(self) -> Card:
        grid, model = self.grid, self.antenna._card()
        facts = {
            "Band": " to ".join(map(hertz, self.excitation.band)),
            "Pulse": self.excitation.name,
            "Grid": grid_in_words(grid.cells, grid.cell, grid.largest),
            "Smallest cell set by": self.finest_feature or "",
            "Boundary": self.settings.boundary,
            "Time step": with_prefix(self.time_step, "s"),
            "Memory": with_prefix(self.memory, "B", 3),
            "Record": f"about {with_prefix(self.record_size, 'B', 3)}",
            "Warnings": " ".join(self.warnings),
        }
        return Card(f"Plan for {model.title}", facts, {BOX: box_edges(*grid.widened(0)), **model.lines}, model.ports)

    def _steps_for(self, periods: float) -> int:
        return int((2 * self.late_time + periods / np.sqrt(np.prod(self.excitation.band))) / self.time_step)
