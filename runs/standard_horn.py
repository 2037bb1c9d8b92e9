"""A standard-gain horn, fed by its guide's mode, beside its published gain: python -m runs.standard_horn"""

from scipy.constants import c

import geometries
import postproc
from pulsewire import Case
from runs.study import Study

INCH = 0.0254
# The X-band horn of Slayton, "Design and calibration of microwave antenna gain standards", NRL Report 4433 (1954).
MOUTH, FLARE, FREQUENCY, GAIN = (7.654 * INCH, 5.669 * INCH), 11.41 * INCH, c / 0.032, 22.14


def main() -> None:
    study, settings = Study("standard_horn"), {"band": (9e9, 9.7e9), "frequencies": (FREQUENCY,), "fineness": 0.75}
    record = postproc.open_record(
        Case(geometries.horn(*MOUTH, FLARE), settings).run(study.folder / "horn.h5", force=True)
    )
    pattern = postproc.pattern(record, FREQUENCY)
    study.expect("Gain on the axis at a wavelength of 3.2 cm (dBi)", float(pattern.gain_dbi(0, 0)), GAIN, 0.3)
    study.expect("Radiated over accepted power", pattern.efficiency, 1, 0.03)
    study.save(pattern.plot(), "standard_horn")
    study.finish()


if __name__ == "__main__":
    main()
