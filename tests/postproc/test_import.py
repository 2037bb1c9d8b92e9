import subprocess
import sys


def test_importing_postproc_loads_nothing_heavy():
    heavy = "{'numba', 'matplotlib', 'pandas', 'solver', 'geometries'}"
    code = f"import sys, postproc, pulsewire.cli; sys.exit(sorted({heavy} & set(sys.modules)) or 0)"
    subprocess.run([sys.executable, "-c", code], check=True)
