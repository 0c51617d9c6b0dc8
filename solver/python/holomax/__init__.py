"""A high-order discontinuous Galerkin solver for Maxwell's equations on tetrahedra.

    case = holomax.Case(mesh="pillbox.msh", length_unit="mm", order=4)
    found = holomax.modes(case, count=4)
    found[0].frequency_hz, found.fields(0).electric([[0, 0, 10], [5, 0, 10]])

`check`, `modes`, `run` and `sparams` do what the commands of the program do. Their options are its flags, and the
attributes of their results are the keys of its JSON. Values are in SI units, except that positions and wavenumbers are
in the units of the mesh. Phasors go with exp(jωt).
"""

from _holomax import native as _native
from _holomax.native import MAX_ORDER, Progress

from . import keys
from ._case import Case
from ._errors import FailedError, HolomaxError, HolomaxWarning, InputError, InternalError
from ._fields import Fields
from ._figures import (
    Energies,
    Estimate,
    LoadedResonance,
    Mode,
    Pattern,
    Peak,
    PortFigures,
    Region,
    Resonance,
    Share,
    Signal,
    Surface,
)
from ._mesh import Mesh
from ._results import Check, Modes, Run, Sparams
from ._studies import check, modes, run, sparams

__version__ = _native.VERSION
__all__ = [
    "MAX_ORDER",
    "Case",
    "Check",
    "Energies",
    "Estimate",
    "FailedError",
    "Fields",
    "HolomaxError",
    "HolomaxWarning",
    "InputError",
    "InternalError",
    "LoadedResonance",
    "Mesh",
    "Mode",
    "Modes",
    "Pattern",
    "Peak",
    "PortFigures",
    "Progress",
    "Region",
    "Resonance",
    "Run",
    "Share",
    "Signal",
    "Sparams",
    "Surface",
    "check",
    "keys",
    "modes",
    "run",
    "sparams",
]
