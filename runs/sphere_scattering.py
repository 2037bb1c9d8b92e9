"""Spheres under a plane wave, against the Mie series: python -m runs.sphere_scattering"""

import numpy as np
from scipy.constants import c
from scipy.special import spherical_jn, spherical_yn

import postproc
import solver
from geometries import PEC, Antenna, Material, PlaneWave, Sphere
from postproc.drawing.style import panels
from runs.study import Study

RADIUS, PERMITTIVITY = 1.0, 4.0
SIZES = np.linspace(0.5, 2, 61)  # k a
HERTZ_PER_SIZE = c / (2 * np.pi * RADIUS)


def mie_backscatter(sizes: np.ndarray, permittivity: float | np.ndarray, permeability: float = 1.0) -> np.ndarray:
    """The cross-section over pi a^2: |sum of (2n + 1) (-1)^n (a_n - b_n)|^2 / (k a)^2. Loss is Im eps > 0."""
    n, outer = np.arange(1, 16)[:, None], sizes
    inner, admittance = np.sqrt(permittivity * permeability) * sizes, np.sqrt(permittivity / permeability)

    def riccati(x: np.ndarray, outgoing: bool = False) -> tuple[np.ndarray, np.ndarray]:
        value, slope = (spherical_jn(n, x, d) + 1j * outgoing * spherical_yn(n, x, d) for d in (False, True))
        return x * value, value + x * slope

    (psi, psi_slope), (xi, xi_slope), (inside, inside_slope) = riccati(outer), riccati(outer, True), riccati(inner)
    a, b = (
        (m * inside * psi_slope - psi * inside_slope) / (m * inside * xi_slope - xi * inside_slope)
        for m in (admittance, 1 / admittance)
    )
    return np.abs(((2 * n + 1) * (-1) ** n * (a - b)).sum(axis=0)) ** 2 / sizes**2


def scatter(study: Study, sphere: Sphere, cells: int, band: tuple[float, float]) -> postproc.Record:
    """With `cells` along the radius, and a band in k a."""
    model, hertz = (
        Antenna(bodies=[sphere], plane_wave=PlaneWave(0, 0)),
        (band[0] * HERTZ_PER_SIZE, band[1] * HERTZ_PER_SIZE),
    )
    predictor = None if sphere.material == PEC else postproc.TailPredictor
    return postproc.open_record(
        solver.simulate(
            model, study.folder / "sphere.h5", band=hertz, cell=RADIUS / cells, force=True, predictor=predictor
        )
    )


def main() -> None:
    study = Study("sphere_scattering")
    figure, (left, right) = panels(2)
    exact = 10 * np.log10(mie_backscatter(SIZES, PERMITTIVITY))
    nulls = SIZES[1:-1][(exact[1:-1] < exact[:-2]) & (exact[1:-1] < exact[2:])]
    clear = np.abs(SIZES[:, None] - nulls).min(axis=1, initial=1) > 0.15
    left.plot(SIZES, exact, "k", label="Mie series")
    errors = []
    for cells in (8, 12, 24):
        record = scatter(study, Sphere((0, 0, 0), RADIUS, Material(PERMITTIVITY)), cells, (0.5, 2))
        level = 10 * np.log10(postproc.reception(record, SIZES * HERTZ_PER_SIZE).cross_section() / (np.pi * RADIUS**2))
        errors.append(np.abs(level - exact)[clear].max())
        study.show(f"Permittivity 4, {cells} cells a radius: largest error away from nulls (dB)", errors[-1])
        left.plot(SIZES, level, "--", label=f"{cells} cells a radius")
    study.at_most("    at 12 cells a radius", errors[1], 0.2)
    study.at_most("    its ratio at 24 cells to that at 12", errors[2] / errors[1], 1 / 3)

    found = postproc.record_poles(scatter(study, Sphere((0, 0, 0), RADIUS, PEC), 16, (0.8, 3))).kept.s * RADIUS / c
    wanted = -0.5 + 0.75**0.5 * 1j
    nearest = found[np.abs(found - wanted).argmin()]
    study.at_most(f"Metal sphere: error of s a / c = {nearest:.4f}", abs(nearest - wanted), 0.005)
    right.plot(found.real, found.imag, "x", label="Matrix Pencil")
    right.plot([-0.5, -0.702, -0.843], [0.866, 1.807, 2.758], "ko", fillstyle="none", label="Exact")
    left.set(xlabel="k a", ylabel="Backscatter over pi a² (dB)", title="Dielectric sphere")
    right.set(
        xlabel="Re s a / c",
        ylabel="Im s a / c",
        xlim=(-1.5, 0.1),
        ylim=(-0.1, 3.3),
        title="Natural frequencies of a metal sphere",
    )
    left.legend()
    right.legend()
    study.save(figure, "spheres")
    study.finish()


if __name__ == "__main__":
    main()
