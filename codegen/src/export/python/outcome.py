"""The ways in which a proof can end early."""


class Unproved(Exception):
    """The claim is not proved. The message says why."""


class Refuted(Unproved):
    """The claim is false."""


class Undefined(Refuted):
    """A formula has no value."""


class Undecided(Unproved):
    """The claim is beyond this script. It may be true or false."""
