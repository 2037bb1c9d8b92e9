"""Quantities in messages and labels."""

from collections.abc import Sequence


def hertz(frequency: float) -> str:
    """A frequency for a message."""
    return with_prefix(frequency, "Hz", 6)


def si_prefix(value: float) -> tuple[float, str]:
    """The power of a thousand that suits `value`, and its prefix."""
    for power, prefix in zip(range(12, -16, -3), ("T", "G", "M", "k", "", "m", "u", "n", "p", "f"), strict=True):
        if abs(value) >= 10.0**power * (1 - 1e-9):
            return 10.0**power, prefix
    return 1.0, ""


def with_prefix(value: float, unit: str, digits: int = 4) -> str:
    """A quantity with the SI prefix that suits it."""
    scale, prefix = si_prefix(value)
    return f"{value / scale:.{digits}g} {prefix}{unit}"


def grid_in_words(cells: Sequence[int], smallest: float, largest: float) -> str:
    """Its counts, and its cells' sides (m)."""
    sides = " to ".join(with_prefix(size, "m") for size in sorted({smallest, largest}))
    return f"{' x '.join(map(str, cells))} cells of {sides}"
