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
from postproc.files.touchstone import read_touchstone
from postproc.network.ports import s_parameters
from postproc.records.record import Record, is_record, open_record

if TYPE_CHECKING:
    import skrf

NetworkSource: TypeAlias = "str | os.PathLike[str] | Record | skrf.Network"
Pairs = Sequence[tuple[int, int]]
_PARAMETER = re.compile(r"S([DC]{2})?(?:([0-9])([0-9])|([0-9]{1,3})[,_]([0-9]{1,3}))")


def as_network(source: NetworkSource) -> "skrf.Network":
    """A Network from itself, from a record or its path, or from the path of a Touchstone file."""
    if isinstance(source, str | os.PathLike):
        source = open_record(source) if is_record(Path(source)) else read_touchstone(source)
    return s_parameters(source) if isinstance(source, Record) else source


def mixed_mode(source: NetworkSource, pairs: Pairs | None = None) -> "skrf.Network":
    """The differential ports of `pairs` (plus, minus), then their common ports, then any others.

    The default pairs are (1, 2), (3, 4) and so on. Differential ports have twice the reference impedance, and common
    ones half of it.

    After Bockelman and Eisenstadt (1995).
    """
    import skrf  # slow to load

    network = _on_one_reference(as_network(source))
    count = network.nports
    chosen = np.array(pairs if pairs is not None else np.arange(1, count // 2 * 2 + 1).reshape(-1, 2)) - 1
    if (
        not chosen.size
        or chosen.ndim != 2
        or chosen.shape[1] != 2
        or len(set(chosen.flat)) < chosen.size
        or not set(chosen.flat) <= set(range(count))
    ):
        raise DataError(f"mixed modes need pairs of different ports, from 1 to {count}")
    plus, minus = chosen.T
    if np.abs(network.s[0, plus, minus]).max() > 0.7:
        warnings.warn(
            "The ports of a pair seem to be the two ends of one line. Check the pairs.", AccuracyWarning, stacklevel=2
        )
    unit, single = np.eye(count), np.setdiff1d(np.arange(count), chosen)
    modes = np.vstack([(unit[plus] - unit[minus]) / np.sqrt(2), (unit[plus] + unit[minus]) / np.sqrt(2), unit[single]])
    z0 = network.z0[0, 0].real * np.repeat([2, 0.5, 1], [len(plus), len(plus), len(single)])
    return skrf.Network(
        frequency=network.frequency,
        s=modes @ network.s @ modes.T,
        z0=np.tile(z0, (len(network.f), 1)),
        name=network.name,
    )


def frequency_response(
    source: NetworkSource, parameter: str | None = None, pairs: Pairs | None = None
) -> FrequencyResponse:
    """One S-parameter, such as "S21", "S10,2" or "SDD21". The default is S21, or S11 of a one-port."""
    network, to, origin, name = _select(source, parameter, pairs)
    return FrequencyResponse(network.f, network.s[:, to, origin], name, np.linalg.norm(network.s, ord=2, axis=(1, 2)))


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
    whole, to, origin, _ = _select(source, parameter, pairs)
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


def _select(source: NetworkSource, parameter: str | None, pairs: Pairs | None) -> tuple["skrf.Network", int, int, str]:
    """The network that holds a parameter, the parameter's row and column in it, and its name."""
    network = as_network(source)
    name = (
        parameter or ("SDD" if pairs else "S") + ("21" if (len(pairs) if pairs else network.nports) > 1 else "11")
    ).upper()
    found = _PARAMETER.fullmatch(name)
    if not found:
        raise DataError(f"{parameter!r} is not an S-parameter: write it like S21, S10,2 or SDD21")
    count, offsets = network.nports, [0, 0]
    if found[1]:
        network, count = mixed_mode(network, pairs), len(pairs) if pairs else count // 2
        offsets = [count * (mode == "C") for mode in found[1]]
    elif network.z0.imag.any() or np.ptp(network.z0.real, axis=0).any():
        network = _on_one_reference(network)
    to, origin = (int(text) for text in found.groups()[1:] if text)
    if not (1 <= to <= count and 1 <= origin <= count):
        raise DataError(f"there is no {name}: the {'pairs' if found[1] else 'ports'} are numbered 1 to {count}")
    return network, to - 1 + offsets[0], origin - 1 + offsets[1], name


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
