"""The choices that a run leaves to its user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from geometries import ModelError, checks
from geometries.checks import Point
from pulsewire_common.record import ADDED
from solver.pulses import Pulse
from solver.pulses.catalogue import DEFAULT_PULSE

BOUNDARIES = ("cpml", "mur", "mur1", "pec")
PRECISIONS = ("float32", "float64")


@dataclass(frozen=True)
class FinerCells:
    """Between two opposite corners (m), cells of at most `cell` (m): one size, or one along each axis.

    Lines run through the whole grid, so cells are as narrow in the slabs that hold the box. Away from it they grow.
    """

    start: Point
    end: Point
    cell: float | Point

    def __post_init__(self) -> None:
        sizes = checks.point("the finer cell", self.cell if isinstance(self.cell, Iterable) else (self.cell,) * 3)
        checks.assign(
            self,
            start=checks.point("the finer cells' start", self.start),
            end=checks.point("the finer cells' end", self.end),
            cell=tuple(checks.positive("the finer cell", size) for size in sizes),
        )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to simulate. Give a band or frequencies; whatever else is None is chosen automatically.

    band: the lowest and highest frequency (Hz) to excite and resolve. It may start at zero.
    frequencies: those to report (Hz), which must lie in the band.
    pulse: a name, fitted to the band, or a Pulse.
    cell: the side (m) of uniform cubes, in place of the automatic grid.
    fineness: how many times smaller than usual the automatic grid's cells are to be.
    finer_cells: boxes in which the cells are to be smaller than either gives.
    boundary: "cpml", "mur" (second order), "mur1" or "pec".
    padding: the free space (m) between the model and the boundary or its absorber.
    absorber_cells: the CPML's thickness.
    courant: the time step as a fraction of the grid's limit, which for cubes is cell / (c sqrt 3).
    steps: take exactly this many steps for each excitation.
    decay: otherwise stop when the rms current on the wires has fallen to this fraction of its peak,
    max_steps: or after this many steps.
    window: run only this long (s), in plain walls so far away that no echo reaches the region. With "longest", the
        walls are at `padding`, and the run lasts as long as that allows.
    region: two opposite corners (m) of that region. It always holds the ports and probes, and by default all the model.
    skip_cells: in a window, step only the cells that the sources have reached and that can still affect the region.
    huygens: take the far field from a surface around the model, as is always done when there are bodies.
    threads: the result does not depend on their number.
    ranks: how many MPI ranks will share the grid, each with its part of the memory and the cores.
    precision: "float32" or "float64", for the fields.
    ground_in_grid: whether the grid reaches down to the ground. If not, its echo is added to a run in free space, as is
        chosen for an antenna on a tall mast.
    symmetry: step only one side of each plane of symmetry, and only one of the ports that are mirror images.
    together: drive all sources at once, for an array's pattern and active impedances but not its S-matrix. That takes
        one excitation, or two unless the sources are all in phase or in antiphase.
    rise_time: that (s) of a named pulse, in place of the one that the band gives.
    transient: drive the plane wave, or else all sources, once and at the true amplitude, for waveforms in place of
        impedances and patterns. A nonlinear load, a threat pulse or either of the next two implies it.
    amplitude: the pulse's peak, in V/m of the plane wave or in V behind a source of 1 V.
    duration: run exactly this long (s).
    field_volumes: frequencies (Hz) at which to store E and H throughout the grid. The run then rings down in full.
    """

    band: tuple[float, float] | None = None
    frequencies: Sequence[float] = ()
    pulse: str | Pulse = DEFAULT_PULSE
    cell: float | None = None
    fineness: float = 1.0
    finer_cells: Sequence[FinerCells] = ()
    boundary: str = "cpml"
    padding: float | None = None
    absorber_cells: int | None = None
    courant: float | None = None
    steps: int | None = None
    decay: float = 1e-4
    max_steps: int | None = None
    window: float | str | None = None
    region: tuple[Point, Point] | None = None
    skip_cells: bool = True
    huygens: bool = False
    threads: int | None = None
    ranks: int = 1
    precision: str = "float32"
    ground_in_grid: bool | None = field(default=None, metadata=ADDED)
    symmetry: bool = field(default=True, metadata=ADDED)
    together: bool = field(default=False, metadata=ADDED)
    rise_time: float | None = field(default=None, metadata=ADDED)
    transient: bool = field(default=False, metadata=ADDED)
    amplitude: float | None = field(default=None, metadata=ADDED)
    duration: float | None = field(default=None, metadata=ADDED)
    field_volumes: Sequence[float] = field(default=(), metadata=ADDED)

    def __post_init__(self) -> None:
        checks.assign(
            self,
            fineness=checks.positive("the fineness", self.fineness),
            band=None if self.band is None else checks.frequency_band(self.band, from_zero=True),
            amplitude=checks.optional(checks.finite, "the amplitude", self.amplitude),
            frequencies=tuple(sorted({checks.positive("a frequency", value) for value in self.frequencies})),
            field_volumes=tuple(sorted({checks.positive("a frequency", value) for value in self.field_volumes})),
            absorber_cells=None
            if self.absorber_cells is None
            else checks.count("absorber_cells", self.absorber_cells, least=4),
        )
        if not isinstance(self.finer_cells, Sequence) or not all(
            isinstance(box, FinerCells) for box in self.finer_cells
        ):
            raise ModelError(f"finer_cells must be a list of FinerCells, not {self.finer_cells!r}")
        checks.assign(self, finer_cells=tuple(self.finer_cells))
        if self.cell is not None and self.fineness != 1:
            raise ModelError("give a cell or a fineness, not both: the fineness scales the automatic grid")
        if self.window is not None:
            checks.assign(self, boundary="pec")
            if not isinstance(self.window, str):
                checks.positive("the window", self.window)
            elif self.window != "longest":
                raise ModelError(f'the window must be a time or "longest", not {self.window!r}')
            if self.steps or (self.window == "longest" and self.padding is None):
                raise ModelError("a window sets the number of steps itself, and the longest window needs a padding")
        if self.region is not None:
            if self.window is None or len(self.region) != 2:
                raise ModelError("a region is two corners, and needs a window")
            checks.assign(self, region=tuple(checks.point("the region's corner", corner) for corner in self.region))
        if self.amplitude == 0:
            raise ModelError("the amplitude must not be zero")
        if self.duration is not None and (self.steps or self.window is not None):
            raise ModelError("a duration sets the number of steps itself, so it goes with neither steps nor a window")
        if self.rise_time is not None and not isinstance(self.pulse, str):
            raise ModelError("a rise time goes with a named pulse; this one has its own")
        for name in ("cell", "padding", "courant", "decay", "rise_time", "duration"):
            if getattr(self, name) is not None:
                checks.assign(self, **{name: checks.positive(name, getattr(self, name))})
        for name in ("steps", "max_steps", "threads", "ranks"):
            if getattr(self, name) is not None:
                checks.assign(self, **{name: checks.count(name, getattr(self, name))})
        for name in ("courant", "decay"):
            if (getattr(self, name) or 0) >= 1:
                raise ModelError(f"{name} must be below 1, not {getattr(self, name):g}")
        for name, choices in (("boundary", BOUNDARIES), ("precision", PRECISIONS)):
            if getattr(self, name) not in choices:
                raise ModelError(f"there is no {name} called {getattr(self, name)!r}; choose from {', '.join(choices)}")
