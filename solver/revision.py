"""Which state of the solver's source this process has loaded."""

import hashlib
from pathlib import Path


def source_digest(package: Path = Path(__file__).parent) -> str:
    """A hash of every module, since kernels freeze constants and inline code from any of them."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


# Taken as the package is imported. Later, it could be that of an upgrade which this process has not loaded.
LOADED = source_digest()
