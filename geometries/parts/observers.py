"""Places at which the fields are recorded."""

from dataclasses import dataclass

from geometries import checks
from geometries.checks import ModelError, Point

_MOST_FRAMES = 5000


@dataclass(frozen=True)
class Probe:
    """E and H at the point `at` (m), in every step."""

    at: Point

    def __post_init__(self) -> None:
        checks.assign(self, at=checks.point("a probe's position", self.at))


@dataclass(frozen=True)
class FieldPlane:
    """Snapshots of E in the plane where the coordinate `normal` ("x", "y" or "z") is `position` (m).

    The `frames` are spread over `duration` (s); by default, until the pulse has left the grid.
    """

    normal: str = "y"
    position: float = 0.0
    frames: int = 48
    duration: float | None = None

    def __post_init__(self) -> None:
        if self.normal not in ("x", "y", "z"):
            raise ModelError(f"a field plane's normal is x, y or z, not {self.normal!r}")
        checks.assign(
            self,
            position=checks.finite("a field plane's position", self.position),
            frames=checks.count("a field plane's frames", self.frames),
            duration=checks.optional(checks.positive, "a field plane's duration", self.duration),
        )
        if self.frames > _MOST_FRAMES:
            raise ModelError(f"a field plane has {self.frames:,} frames, and the limit is {_MOST_FRAMES:,}")
