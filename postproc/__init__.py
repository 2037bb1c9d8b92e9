"""What stored data mean. It works on arrays and on records, and never loads the solver.

SI units throughout, angles in degrees, and X(f) = integral x(t) exp(-j 2 pi f t) dt.
"""

import lazy_loader

# The public names are in __init__.pyi. Each is imported on first use, so that a command loads only what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
