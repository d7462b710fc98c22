"""The errors that bayestimber raises on purpose."""


class InputError(ValueError):
    """The data, an option or a model file cannot be used. The command line exits with 2."""


class ConvergenceError(RuntimeError):
    """A numerical method reached no answer. The command line exits with 1."""
