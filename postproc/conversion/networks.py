"""From a network to one response: S-parameters, mixed modes and transfer functions. Ports count from 1, as in S21."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from postproc.conversion.response import FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from postproc.files.touchstone.modes import Mode, label, listed_modes, mode_matrix, modes_of
from postproc.files.touchstone.reading import read_touchstone
from postproc.network.ports import s_parameters
from postproc.records.record import Record, is_record, open_record

if TYPE_CHECKING:
    import skrf

NetworkSource: TypeAlias = "str | os.PathLike[str] | Record | skrf.Network"
Pairs = Sequence[tuple[int, int]]
_ONE_LINE = 0.7  # |S| between the two ends of a line, at low frequencies
_PARAMETER = re.compile(r"S([DC]{2})?(?:([0-9])([0-9])|([0-9]{1,3})[,_]([0-9]{1,3}))")


def as_network(source: NetworkSource) -> "skrf.Network":
    """A Network from itself, from a record or its path, or from the path of a Touchstone file."""
    if isinstance(source, str | os.PathLike):
        source = open_record(source) if is_record(Path(source)) else read_touchstone(source)
    return s_parameters(source) if isinstance(source, Record) else source


def mixed_mode(source: NetworkSource, pairs: Pairs | None = None) -> "skrf.Network":
    """The differential ports of `pairs` (plus, minus), then their common ports, then any others.

    The default pairs are those of a mixed-mode network, or else (1, 2), (3, 4) and so on. Differential ports have
    twice the reference impedance of their pair, and common ones half of it.

    After Bockelman and Eisenstadt (1995).
    """
    given = as_network(source)
    network, count = single_ended(given), given.nports
    chosen = np.array(pairs if pairs is not None else _own_pairs(given) or _neighbours(count)) - 1
    if (
        not chosen.size
        or chosen.ndim != 2
        or chosen.shape[1] != 2
        or len(set(chosen.flat)) < chosen.size
        or not set(chosen.flat) <= set(range(count))
    ):
        raise DataError(f"mixed modes need pairs of different ports, from 1 to {count}")
    plus, minus = chosen.T
    if _has_awkward_references(network) or (network.z0[0, plus] != network.z0[0, minus]).any():
        network = _on_one_reference(network)
    if np.abs(network.s[0, plus, minus]).max() > _ONE_LINE and not modes_of(given):
        warnings.warn(
            "The ports of a pair seem to be the two ends of one line. Check the pairs.", AccuracyWarning, stacklevel=2
        )
    modes = [Mode(kind, tuple(pair)) for kind in "DC" for pair in (chosen + 1).tolist()]
    modes += [Mode("S", (port + 1,)) for port in range(count) if port not in chosen]
    matrix = mode_matrix(modes)
    z0 = np.column_stack([network.z0[:, mode.ports[0] - 1] * mode.impedance_ratio for mode in modes])
    result = _rebuilt(network, matrix @ network.s @ matrix.T, z0)
    label(result, modes, modes)
    return result


def single_ended(network: "skrf.Network") -> "skrf.Network":
    """A mixed-mode network's own ports, each on half the reference impedance of its differential mode."""
    if not (modes := modes_of(network)):
        return network
    z0 = np.empty_like(network.z0)
    for mode, ohms in zip(modes, network.z0.T, strict=True):
        if mode.kind != "C":
            z0[:, np.array(mode.ports) - 1] = ohms[:, None] / mode.impedance_ratio
    matching = np.column_stack([z0[:, mode.ports[0] - 1] * mode.impedance_ratio for mode in modes])
    if not np.allclose(matching, network.z0):
        network = network.copy()
        network.renormalize(matching)
    matrix = mode_matrix(modes)
    return _rebuilt(network, matrix.T @ network.s @ matrix, z0)


def extend_ports(source: NetworkSource, delays: ArrayLike) -> "skrf.Network":
    """With each reference plane moved toward the device by a one-way delay (s): one for all ports, or one for each.

    S_ij is multiplied by exp(j 2 pi f (t_i + t_j)). A mixed-mode network counts its single-ended ports. Noise data are
    left out, since they belong to the old planes.
    """
    network, times = as_network(source), np.atleast_1d(np.asarray(delays, float))
    if times.shape not in ((1,), (network.nports,)) or not np.isfinite(times).all():
        raise DataError(f"a port extension needs one delay, or one for each of the {network.nports} ports")
    matrix = mode_matrix(modes) if (modes := modes_of(network)) else np.eye(network.nports)
    advance = matrix * np.exp(2j * np.pi * np.outer(network.f, times))[:, None] @ matrix.T
    result = network.copy()
    result.s = advance @ network.s @ advance
    result.port_modes, result.port_names = network.port_modes.copy(), network.port_names
    if network.noise is not None:
        result.noise = result.noise_freq = None
        warnings.warn("The noise data belong to the old planes, and were left out.", AccuracyWarning, stacklevel=2)
    return result


def choose_parameter(network: "skrf.Network", parameter: str | None, pairs: Pairs | None) -> tuple[str, Pairs | None]:
    """The name, and the pairs if it is of mixed modes, with whatever was not given found from the data."""
    if not pairs and (parameter is None or parameter.upper()[1:2] in ("D", "C")):
        pairs = _own_pairs(network) or (_found_pairs(network) if parameter else None)
    if parameter:
        return parameter.upper(), pairs
    if pairs or network.nports == 1:
        return ("SDD21" if len(pairs) > 1 else "SDD11") if pairs else "S11", pairs
    reached = _low_levels(network)[1:, 0]
    end = int(reached.argmax()) + 2 if reached.max() > max(0.5, 2 * reached[0]) else 2
    return f"S{end}{',' * (end > 9)}1", None


def frequency_response(
    source: NetworkSource, parameter: str | None = None, pairs: Pairs | None = None
) -> FrequencyResponse:
    """One S-parameter, such as "S21", "S10,2" or "SDD21".

    The default is S11 of a one-port, SDD21 of pairs, and otherwise S21, unless port 1 clearly leads to another port.
    The default pairs are a mixed-mode network's own, or else (1, 2), (3, 4), unless those are the ends of lines.
    """
    network, to, origin, name = select_parameter(source, parameter, pairs)
    gains = np.linalg.norm(network.s, ord=2, axis=(1, 2))
    reference = float(network.z0[0, to].real) if to == origin else None
    return FrequencyResponse(network.f, network.s[:, to, origin], name, gains, reference=reference)


def transfer_function(
    source: NetworkSource,
    source_impedance: ArrayLike,
    load_impedance: ArrayLike,
    parameter: str | None = None,
    pairs: Pairs | None = None,
    relative: bool = False,
) -> FrequencyResponse:
    """The load's voltage per volt of source EMF, along the path of `parameter`; other ports stay matched.

    Impedances (ohm) may be zero, infinite, or given for each frequency. With the reflections G of source and load,
    V_load / V_source = S21 (1 - Gs) (1 + Gl) / (2 (1 - Gs S11 - Gl S22 + Gs Gl det S)). If `relative`, the result is
    divided by what the load would get straight from the source.

    The relative form is equation 1 of Pupalaikis (2012).
    """
    whole, to, origin, _ = select_parameter(source, parameter, pairs)
    if to == origin:
        raise DataError("a transfer function needs two different ports")
    network = _on_one_reference(whole.subnetwork([origin, to]), quietly=True)
    (s11, s12), (s21, s22) = network.s.transpose(1, 2, 0)
    at_source, at_load = (
        _reflection(impedance, network.z0[0, 0].real) for impedance in (source_impedance, load_impedance)
    )
    divisor = 1 - at_source * s11 - at_load * s22 + at_source * at_load * (s11 * s22 - s12 * s21)
    if np.abs(divisor).min() < 1e-12:
        raise DataError("with this source and load the network resonates without loss, or shorts the source")
    factor = 1 - at_source * at_load if relative else (1 - at_source) * (1 + at_load) / 2
    return FrequencyResponse(
        network.f, s21 * factor / divisor, "Transfer function", np.linalg.norm(whole.s, ord=2, axis=(1, 2))
    )


def _reflection(impedance: ArrayLike, z0: float) -> np.ndarray:
    z = np.asarray(impedance, complex)
    if np.isnan(z).any() or (z.real < 0).any():
        raise DataError("a source or load impedance must have a resistance of zero or more")
    finite = np.where(np.isinf(z), 0, z)
    return np.where(np.isinf(z), 1, (finite - z0) / (finite + z0))


def select_parameter(
    source: NetworkSource, parameter: str | None, pairs: Pairs | None
) -> tuple["skrf.Network", int, int, str]:
    """The network that holds a parameter, the parameter's row and column in it, and its name."""
    network = as_network(source)
    name, pairs = choose_parameter(network, parameter, pairs)
    found = _PARAMETER.fullmatch(name)
    if not found:
        raise DataError(f"{parameter!r} is not an S-parameter: write it like S21, S10,2 or SDD21")
    count, offsets = network.nports, [0, 0]
    if found[1]:
        network, count = mixed_mode(network, pairs), len(pairs) if pairs else count // 2
        offsets = [count * (mode == "C") for mode in found[1]]
    elif _has_awkward_references(network := single_ended(network)):
        network = _on_one_reference(network)
    to, origin = (int(text) for text in found.groups()[1:] if text)
    if not (1 <= to <= count and 1 <= origin <= count):
        raise DataError(f"there is no {name}: the {'pairs' if found[1] else 'ports'} are numbered 1 to {count}")
    return network, to - 1 + offsets[0], origin - 1 + offsets[1], name


def _own_pairs(network: "skrf.Network") -> Pairs:
    return [(mode.ports[0], mode.ports[1]) for mode in listed_modes(network) if mode.kind == "D"]


def _neighbours(ports: int) -> Pairs:
    return [(port, port + 1) for port in range(1, ports, 2)]


def _found_pairs(network: "skrf.Network") -> Pairs | None:
    """Of a four-port's two lines, the ends on the side of port 1 and then the others."""
    if network.nports != 4:
        return _neighbours(network.nports) or None
    levels = _low_levels(network)
    if min(levels[1, 0], levels[3, 2]) > _ONE_LINE:
        return [(1, 3), (2, 4)]
    return _neighbours(4)


def _low_levels(network: "skrf.Network") -> np.ndarray:
    """|S| in the lowest tenth of the points, where a line has lost least and crosstalk is weakest."""
    return np.median(np.abs(network.s[: len(network.s) // 10 + 1]), axis=0)


def _rebuilt(network: "skrf.Network", s: np.ndarray, z0: np.ndarray) -> "skrf.Network":
    import skrf  # slow to load

    return skrf.Network(frequency=network.frequency, s=s, z0=z0, s_def=network.s_def, name=network.name)


def _has_awkward_references(network: "skrf.Network") -> bool:
    return bool(network.z0.imag.any() or np.ptp(network.z0.real, axis=0).any())


def _on_one_reference(network: "skrf.Network", quietly: bool = False) -> "skrf.Network":
    if not (network.z0.imag.any() or np.ptp(network.z0.real)):
        return network
    result, z0 = network.copy(), float(f"{np.median(np.abs(network.z0)):.3g}")
    result.renormalize(z0)
    if not quietly:
        warnings.warn(
            f"The reference impedance is complex or varies; the data were renormalised to {z0:g} ohms.",
            AccuracyWarning,
            stacklevel=4,
        )
    return result
