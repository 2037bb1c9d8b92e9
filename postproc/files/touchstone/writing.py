"""From a Network to a Touchstone file."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from postproc.errors import DataError
from postproc.files.touchstone.modes import Mode, listed_modes, modes_of
from postproc.files.touchstone.noise import noise_rows

if TYPE_CHECKING:
    import skrf

_NUMBERS_A_LINE = 8


def write_touchstone(network: "skrf.Network", path: str | os.PathLike[str], version: int | None = None) -> None:
    """Write `version` 1 or 2, with any noise data. The default is 2 for mixed modes or a name in .ts, and otherwise 1.

    Version 1 has one real reference impedance, so a network with any other is renormalised to 50 ohms. Version 2 keeps
    them; those that are complex or vary with frequency go into comments, as HFSS and scikit-rf write and read them.
    """
    suffix, modes = Path(path).suffix.lower(), listed_modes(network)
    if version not in (None, 1, 2):
        raise DataError(f"the Touchstone version must be 1 or 2, not {version}")
    if suffix != f".s{network.nports}p" and (suffix != ".ts" or version == 1):
        raise DataError(
            f"{path}: a file of {network.nports} ports must end in .s{network.nports}p, or in .ts for version 2"
        )
    if version == 1 and modes:
        raise DataError(f"{path}: mixed modes need Touchstone version 2")
    is_second = version == 2 or modes or suffix == ".ts"
    lines = _second_version(network, modes) if is_second else _first_version(network)
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_s_matrix(path: Path, frequencies: np.ndarray, s: np.ndarray, reference: float) -> None:
    """Version 1, from S [frequency, port, port] against one `reference` (ohm), without loading scikit-rf."""
    pairs = [(b, a) if s.shape[1] == 2 else (a, b) for a, b in np.ndindex(s.shape[1:])]
    names = " ".join(f"{part}S{a + 1}{b + 1}" for a, b in pairs for part in ("Re", "Im"))
    lines = f"# Hz S RI R {reference}", f"!freq {names}", *_entries(frequencies, s), ""
    path.write_text("\n".join(lines), encoding="utf-8")


def fits_version_1(network: "skrf.Network") -> bool:
    """Whether version 1 holds the network as it is."""
    noise = noise_rows(network, 1.0)
    return not (modes_of(network) or _has_other_references(network) or (noise[:1, 0] > network.f[-1]).any())


def _has_other_references(network: "skrf.Network") -> bool:
    return bool(np.ptp(network.z0.real) or network.z0.imag.any())


def _first_version(network: "skrf.Network") -> list[str]:
    if _has_other_references(network):
        network = network.copy()
        network.renormalize(50.0)
    text = network.write_touchstone("network", return_string=True, skrf_comment=False, write_noise=False)
    reference = float(network.z0[0, 0].real)
    noise = noise_rows(network, reference)
    if (noise[:1, 0] > network.f[-1]).any():
        raise DataError("noise data that begin above the network's last frequency need Touchstone version 2")
    rows = (noise / [network.frequency.multiplier, 1, 1, 1, reference]).tolist()
    return [text.rstrip("\n"), *["! Noise parameters"] * bool(rows), *map(_line, rows)]


def _second_version(network: "skrf.Network", modes: list[Mode]) -> Iterator[str]:
    s, z0, ports = network.s, network.z0, network.nports
    if modes:
        order = [modes_of(network).index(mode) for mode in modes]
        s, z0 = s[:, order][:, :, order], _single_ended_references(z0[:, order], modes)
    is_plain = not z0.imag.any() and not np.ptp(z0.real, axis=0).any()
    reference = float(z0[0, 0].real) if is_plain else 50.0
    noise = noise_rows(network, reference).tolist()
    if not is_plain:
        yield f"! Data is not renormalized\n! S-parameter uses the {network.s_def} definition"
    yield f"[Version] 2.0\n# Hz S RI R {reference}\n[Number of Ports] {ports}"
    if ports == 2:
        yield "[Two-Port Data Order] 21_12"
    yield f"[Number of Frequencies] {len(s)}"
    if noise:
        yield f"[Number of Noise Frequencies] {len(noise)}"
    if is_plain:
        yield f"[Reference] {_line(z0[0].real.tolist())}"
    if modes:
        yield f"[Mixed-Mode Order] {' '.join(map(str, modes))}"
    yield "[Network Data]"
    for entry, ohms in zip(_entries(network.f, s), z0, strict=True):
        yield entry
        if not is_plain:
            yield f"! Port Impedance {_line(np.ascontiguousarray(ohms, complex).view(float).tolist())}"
    if noise:
        yield from ("[Noise Data]", *map(_line, noise))
    yield "[End]"


def _entries(frequencies: np.ndarray, s: np.ndarray) -> Iterator[str]:
    """The lines of each frequency. A two-port's are by columns."""
    rows = s.transpose(0, 2, 1).reshape(len(s), 1, 4) if s.shape[1] == 2 else s
    for frequency, matrix in zip(frequencies.tolist(), np.ascontiguousarray(rows).view(float), strict=True):
        parts = [
            row[at : at + _NUMBERS_A_LINE] for row in matrix.tolist() for at in range(0, len(row), _NUMBERS_A_LINE)
        ]
        yield f"{frequency} " + "\n  ".join(map(_line, parts))


def _single_ended_references(z0: np.ndarray, modes: list[Mode]) -> np.ndarray:
    single = np.empty_like(z0)
    for mode, ohms in zip(modes, z0.T, strict=True):
        single[:, np.array(mode.ports) - 1] = ohms[:, None] / mode.impedance_ratio
    if not all(
        np.allclose(single[:, mode.ports[0] - 1] * mode.impedance_ratio, ohms)
        for mode, ohms in zip(modes, z0.T, strict=True)
    ):
        raise DataError("Touchstone needs each differential reference impedance to be four times its common one")
    return single


def _line(numbers: list[float]) -> str:
    return " ".join(map(repr, numbers))
