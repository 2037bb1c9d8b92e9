"""How postproc objects to its input."""


class DataError(ValueError):
    """Data, or a question about them, that cannot give a result. The message names the cause."""


class AccuracyWarning(UserWarning):
    """A result was given, but may be wrong for the reason stated."""
