"""What is simulated: frozen, validated descriptions, a library of antennas, and readers. Lengths are metres."""

import lazy_loader

# The public names are in __init__.pyi. Each is imported on first use, so that a command loads only what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
