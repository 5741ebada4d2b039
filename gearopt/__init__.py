"""A design-space optimizer for planetary gear trains.

The names in `__all__` are the whole public interface. They load on first use, which keeps the
command line quick.
"""

import importlib as _importlib
import typing as _typing

from gearopt._errors import InputError, InputWarning
from gearopt._version import __version__

if _typing.TYPE_CHECKING:
    from gearopt._api.calibration import calibrate
    from gearopt._api.evaluation import evaluate
    from gearopt._api.examples import init
    from gearopt._api.flow import flow
    from gearopt._api.simulation import simulate
    from gearopt._api.vibration import vibrate
    from gearopt._cad.drawing import draw
    from gearopt._io.results import read
    from gearopt._report.page import report
    from gearopt._runs.running import run

__all__ = [
    "InputError",
    "InputWarning",
    "__version__",
    "calibrate",
    "draw",
    "evaluate",
    "flow",
    "init",
    "read",
    "report",
    "run",
    "simulate",
    "vibrate",
]

_HOMES = {
    "calibrate": "_api.calibration",
    "draw": "_cad.drawing",
    "evaluate": "_api.evaluation",
    "flow": "_api.flow",
    "init": "_api.examples",
    "read": "_io.results",
    "report": "_report.page",
    "run": "_runs.running",
    "simulate": "_api.simulation",
    "vibrate": "_api.vibration",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gearopt' has no attribute '{name}'")
    return getattr(_importlib.import_module(f"gearopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
