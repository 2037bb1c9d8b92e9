"""A two-port's noise parameters, between a file's rows and scikit-rf's correlation matrix.

That is C = 4 k T0 [[Rn, (F - 1) / 2 - Rn Y*], [(F - 1) / 2 - Rn Y, Rn |Y|^2]], for the least noise factor F, the source
admittance Y that gives it, and the noise resistance Rn.
"""

from typing import TYPE_CHECKING

import numpy as np

from postproc.errors import DataError
from postproc.files.touchstone.rows import NOISE_COLUMNS, to_numbers
from postproc.files.touchstone.scanning import HERTZ, Content

if TYPE_CHECKING:
    import skrf


def attach_noise(network: "skrf.Network", content: Content) -> None:
    """Give the network the file's noise data. Faulty ones are left out, with a doubt, since the rest is sound."""
    import skrf  # slow to load

    stated = content.count("number of noise frequencies")
    if stated is not None and stated != len(content.noise):
        content.doubts.append(f"[Number of Noise Frequencies] is {stated}, but the file has {len(content.noise)}.")
    if not content.noise:
        return
    try:
        frequencies, figure, size, angle, resistance = _table(content, network.nports).T
    except DataError as error:
        content.doubts.append(f"The noise data were left out because of {error}.")
        return
    reference = (*content.options.resistances, float(network.z0[0, 0].real))[0]
    resistance = resistance * (1 if "version" in content.keywords else reference)
    reflection = size * np.exp(1j * np.radians(angle))
    admittance = (1 - reflection) / (1 + reflection) / reference
    cross = (10 ** (figure / 10) - 1) / 2 - resistance * admittance
    matrix = np.array([[resistance, cross.conj()], [cross, resistance * np.abs(admittance) ** 2]])
    network.noise = _thermal() * matrix.transpose(2, 0, 1)
    network.noise_freq = skrf.Frequency.from_f(frequencies * HERTZ[content.options.unit], unit="Hz")


def noise_rows(network: "skrf.Network", reference: float) -> np.ndarray:
    """Frequency (Hz), least noise figure (dB), size and angle of the best reflection on `reference`, and Rn (ohm)."""
    if network.noise is None or network.noise_freq is None or network.nports != 2:
        return np.empty((0, NOISE_COLUMNS))
    matrix = network.noise / _thermal()
    resistance, cross = matrix[:, 0, 0].real, matrix[:, 1, 0]
    divisor = np.where(resistance > 0, resistance, np.inf)
    susceptance = -cross.imag / divisor
    conductance = np.sqrt(np.maximum(matrix[:, 1, 1].real / divisor - susceptance**2, 0))
    admittance = np.where(resistance > 0, reference * (conductance + 1j * susceptance), 1)
    reflection = (1 - admittance) / (1 + admittance)
    figure = 10 * np.log10(1 + 2 * (cross.real + resistance * conductance))
    return np.column_stack([network.noise_freq.f, figure, abs(reflection), np.angle(reflection, deg=True), resistance])


def _table(content: Content, ports: int) -> np.ndarray:
    if ports != 2:
        raise DataError(f"line {content.noise[0][0]}: only a two-port may have them")
    for line, row in content.noise:
        if len(row) != NOISE_COLUMNS:
            raise DataError(f"line {line}: it has {len(row)} numbers and not {NOISE_COLUMNS}")
    table = to_numbers(content.noise).reshape(-1, NOISE_COLUMNS)
    is_sound = (np.abs(table[:, 1]) < 1e3) & (np.abs(table[:, 2]) <= 1) & (np.abs(table[:, [0, 4]]) < 1e30).all(axis=1)
    is_sound &= np.abs(1 + table[:, 2] * np.exp(1j * np.radians(table[:, 3]))) > 1e-9
    for wrong, cause in (
        (~is_sound | (table[:, 4] < 0), "its values are not a noise figure, a reflection and a resistance"),
        (np.diff(table[:, 0], prepend=-1e-300) <= 0, "its frequency does not rise"),
    ):
        if wrong.any():
            raise DataError(f"line {content.noise[wrong.argmax()][0]}: {cause}")
    return table


def _thermal() -> float:
    from skrf.constants import K_BOLTZMANN, T0  # slow to load

    return float(4 * K_BOLTZMANN * T0)
