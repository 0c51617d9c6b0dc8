"""The exceptions and the warning. Their messages are the program's."""


class HolomaxError(Exception):
    """Why there is no result."""

    __module__ = "holomax"


class InputError(HolomaxError, ValueError):
    """A mesh, a case or an argument is wrong, or beyond a stated limit: the program's status 2."""

    __module__ = "holomax"


class FailedError(HolomaxError, RuntimeError):
    """The work failed or did not converge: the program's status 1."""

    __module__ = "holomax"


class InternalError(HolomaxError, RuntimeError):
    """A fault of holomax."""

    __module__ = "holomax"


class HolomaxWarning(UserWarning):
    """What is doubtful about a case or a result. The result lists it again in `warnings`."""

    __module__ = "holomax"
