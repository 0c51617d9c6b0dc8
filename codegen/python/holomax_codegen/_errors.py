"""The exceptions and the warning. Their messages are the program's."""


class HolomaxError(Exception):
    """Why there is no result."""

    __module__ = "holomax_codegen"


class InputError(HolomaxError, ValueError):
    """The input is malformed, or beyond a stated limit: the program's status 2."""

    __module__ = "holomax_codegen"


class RefutedError(HolomaxError):
    """The input is well formed, but a relation or a norm in it does not hold."""

    __module__ = "holomax_codegen"


class NotFoundError(HolomaxError):
    """The search ended at its bounds or its time limit, or left the question undecided."""

    __module__ = "holomax_codegen"


class InternalError(HolomaxError, RuntimeError):
    """A fault of holomax, such as a proof that its spot check contradicts. The result is withheld."""

    __module__ = "holomax_codegen"


class HolomaxWarning(UserWarning):
    """What is doubtful about the input or a result."""

    __module__ = "holomax_codegen"
