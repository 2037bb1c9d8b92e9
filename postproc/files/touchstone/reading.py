"""From a Touchstone file to a Network. A defect that leaves the values sound is a warning, and any other an error."""

import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from postproc.errors import AccuracyWarning, DataError
from postproc.files.text import in_file, read_lines
from postproc.files.touchstone.modes import Mode, label, parse_modes
from postproc.files.touchstone.noise import attach_noise
from postproc.files.touchstone.rows import gather, to_numbers
from postproc.files.touchstone.scanning import HERTZ, Content, scan, to_resistance

if TYPE_CHECKING:
    import skrf

MOST_PORTS = 999
# For each port, +1 where the matrix multiplies its voltage and -1 where its current.
_DRIVEN_BY = {"y": (1,), "z": (-1,), "h": (-1, 1), "g": (1, -1)}


def is_touchstone(path: Path) -> bool:
    """Whether the name is that of a Touchstone file."""
    return bool(re.fullmatch(r"\.([sghyz]\d+p|ts)", path.suffix.lower()))


def read_touchstone(path: str | os.PathLike[str]) -> "skrf.Network":
    """The network in a Touchstone file, in its own reference impedances and with its noise data.

    Mixed modes lie where scikit-rf puts them, D at its pair's lower port and C at the higher, named in `port_names`.
    """
    lines = read_lines(Path(path))
    try:
        content = scan(lines)
        network = _build(content, Path(path))
    except DataError as error:
        raise in_file(path, error) from None
    for doubt in content.doubts:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    return network


def _build(content: Content, path: Path) -> "skrf.Network":
    import skrf  # slow to load

    ports = _count_ports(content, path)
    layout = content.choice("matrix format", ("Full", "Lower", "Upper"))
    table, lines = gather(content, ports, 1 + (2 * ports**2 if layout == "full" else ports * (ports + 1)))
    _check_outline(content, len(table))
    order = _rising(content, table[:, 0], lines)
    z0 = _references(content, ports, lines)[order]
    with np.errstate(all="ignore"):
        frequencies = table[order, 0] * HERTZ[content.options.unit]
        matrices = _matrices(content, _complex_values(content, table[order, 1:]), ports, layout)
    listed = _listed_modes(content, z0)
    modes = sorted(listed, key=lambda mode: mode.place)
    if modes:
        source = np.argsort([mode.place for mode in listed])
        matrices, z0 = matrices[:, source][:, :, source], z0 * [mode.impedance_ratio for mode in modes]
    s_def = content.wave_definition or ("traveling" if content.impedances else "power")
    s = _scattering(content, matrices, z0, s_def)
    if not (np.isfinite(s).all() and np.abs(s).max() < 1e30 and np.isfinite(frequencies).all()):
        raise DataError("its values give no finite S-parameters")
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequencies, unit="Hz"), s=s, z0=z0, s_def=s_def)
    network.name, network.frequency.unit = path.stem, content.options.unit
    if modes:
        label(network, modes, listed)
    attach_noise(network, content)
    return network


def _count_ports(content: Content, path: Path) -> int:
    ports = content.count("number of ports")
    if ports is None and not (is_touchstone(path) and re.fullmatch("[0-9]{1,9}", path.suffix[2:-1])):
        raise DataError(
            "the number of ports is unknown: the name must end like .s2p, or the file have [Number of Ports]"
        )
    ports = int(path.suffix[2:-1]) if ports is None else ports
    if not 1 <= ports <= MOST_PORTS:
        raise DataError(f"the number of ports must be from 1 to the limit of {MOST_PORTS}, not {ports}")
    return ports


def _check_outline(content: Content, frequencies: int) -> None:
    keywords, stated = content.keywords, content.count("number of frequencies")
    version = " ".join(keywords["version"][1]) if "version" in keywords else None
    if not content.options.line:
        content.doubts.append("The file has no option line, so it is read as GHz, magnitude and angle, 50 ohms.")
    if version is not None and not re.fullmatch(r"2(\.[01]0*)?", version):
        content.doubts.append(f"[Version] is {version[:40]!r}, not 2.0 or 2.1; the file was read as 2.1.")
    if keywords and version is None and (content.options.parameter != "s" or content.noise):
        content.doubts.append("The file has keywords but no [Version], so its values are taken as normalised.")
    if stated is not None and stated != frequencies:
        cause = ": it may have been cut short" if frequencies < stated else ""
        content.doubts.append(f"[Number of Frequencies] is {stated}, but the file has {frequencies}{cause}.")
    if version is not None and stated is None and "end" not in keywords:
        content.doubts.append("The file has neither [Number of Frequencies] nor [End], so it may have been cut short.")


def _rising(content: Content, frequencies: np.ndarray, lines: list[int]) -> np.ndarray:
    """The indices of the rows to keep, in order."""
    if frequencies.min() < 0:
        raise DataError(f"line {lines[frequencies.argmin()]}: the frequency is negative")
    order = np.unique(frequencies, return_index=True)[1]
    if (back := np.flatnonzero(np.diff(frequencies) <= 0)).size:
        repeats = f" and {len(lines) - len(order)} repeated ones dropped" if len(order) < len(lines) else ""
        content.doubts.append(f"Frequencies are out of order at line {lines[back[0] + 1]}; they were sorted{repeats}.")
    return order


def _references(content: Content, ports: int, lines: list[int]) -> np.ndarray:
    """The impedances (ohm) of the single-ended ports, as [frequency, port]."""
    line, ohms, source = content.options.line, content.options.resistances, "R in the option line"
    if len(ohms) == 1:
        ohms *= ports
    if "reference" in content.keywords:
        line, words = content.keywords["reference"]
        ohms, source = tuple(to_resistance(word, line) for word in words), "[Reference]"
    if len(ohms) != ports and (ohms or not content.impedances):
        raise DataError(
            f"line {line}: {source} has {len(ohms)} value{'s' * (len(ohms) != 1)} for {ports} port{'s' * (ports > 1)}"
        )
    return _commented_references(content, ports, lines) if content.impedances else np.tile(ohms, (len(lines), 1))


def _commented_references(content: Content, ports: int, lines: list[int]) -> np.ndarray:
    owners = np.searchsorted(lines, [line for line, _ in content.impedances]) - 1
    if (wrong := np.flatnonzero(np.bincount(owners, minlength=len(lines)) != 1)).size:
        raise DataError(
            f"line {lines[wrong[0]]}: this frequency needs one '! Port Impedance' comment, as the others have: without "
            "it, its reference impedance is unknown"
        )
    size = 2 * ports**2 if len(content.impedances[0][1]) == 2 * ports**2 else 2 * ports  # terminals have a matrix
    for line, words in content.impedances:
        if len(words) != size:
            raise DataError(f"line {line}: the '! Port Impedance' comment has {len(words)} numbers and needs {size}")
    z0 = (
        to_numbers(content.impedances)
        .view(complex)
        .reshape(len(lines), -1)[:, :: 1 if size == 2 * ports else ports + 1]
    )
    if (wrong := np.flatnonzero(((z0.real < 0) | (z0 == 0)).any(axis=1))).size:
        raise DataError(f"line {content.impedances[wrong[0]][0]}: a port impedance is zero, or its real part negative")
    return z0


def _complex_values(content: Content, pairs: np.ndarray) -> np.ndarray:
    first, second, form = pairs[:, ::2], pairs[:, 1::2], content.options.form
    if form == "ri":
        return first + 1j * second
    if form == "ma" and (first < -1e-6).any():
        content.doubts.append("The format is MA, but some magnitudes are negative: the values may be DB or RI.")
    return (10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second))


def _matrices(content: Content, values: np.ndarray, ports: int, layout: str) -> np.ndarray:
    is_by_column = content.choice("two-port data order", ("21_12", "12_21")) == "21_12" and ports == 2
    if layout == "full":
        is_unstated = "version" in content.keywords and "two-port data order" not in content.keywords
        if is_by_column and is_unstated:
            content.doubts.append("[Two-Port Data Order] is missing; it was taken as 21_12, with S21 before S12.")
        matrices = values.reshape(-1, ports, ports)
        return matrices.transpose(0, 2, 1) if is_by_column else matrices
    rows, columns = (np.tril_indices if layout == "lower" else np.triu_indices)(ports)
    matrices = np.empty((len(values), ports, ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = values
    return matrices


def _listed_modes(content: Content, z0: np.ndarray) -> list[Mode]:
    if "mixed-mode order" not in content.keywords:
        return []
    line, words = content.keywords["mixed-mode order"]
    try:
        modes = parse_modes(" ".join(words), z0.shape[1])
    except DataError as error:
        raise DataError(f"line {line}: {error}") from None
    if content.options.parameter in "hg":
        raise DataError(f"line {line}: H- and G-parameters cannot have a [Mixed-Mode Order]")
    for mode in modes:
        if not np.allclose(z0[:, mode.ports[0] - 1], z0[:, mode.ports[-1] - 1]):
            raise DataError(f"line {line}: the ports of {mode} must have the same [Reference]")
    return modes


def _scattering(content: Content, matrices: np.ndarray, z0: np.ndarray, s_def: str) -> np.ndarray:
    """S = d (1 + M)^-1 (1 - M) of a normalised Y, Z, H or G, where d has the signs of `_DRIVEN_BY` on its diagonal."""
    from skrf.network import renormalize_s  # slow to load

    kind, ports = content.options.parameter, z0.shape[1]
    if kind == "s":
        return matrices
    if kind in "hg" and ports != 2:
        raise DataError(f"line {content.options.line}: only a two-port can have {kind.upper()}-parameters")
    signs, is_normalised = np.resize(_DRIVEN_BY[kind], ports), "version" not in content.keywords
    scale = np.ones(z0.shape) if is_normalised else np.abs(z0) ** (signs / 2)
    try:
        with np.errstate(all="ignore"):
            normalised = scale[:, :, None] * matrices * scale[:, None]
            s = signs[:, None] * np.linalg.solve(np.eye(ports) + normalised, np.eye(ports) - normalised)
            return s if is_normalised or not z0.imag.any() else renormalize_s(s, np.abs(z0), z0, s_def)
    except np.linalg.LinAlgError:
        raise DataError("its values give no finite S-parameters") from None
