"""Test whether a group of genes bears on an outcome given all the other genes.

The functions are loaded on demand, so that the command and light jobs start at once.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from genemoment.errors import GenemomentError, InputError, UntestableGroupError

if TYPE_CHECKING:
    from genemoment.api.functions import one_sample_test, scan, two_sample_test
    from genemoment.inference import GroupResult
    from genemoment.solver import MdsFit, mds

__version__ = version("genemoment")
__all__ = [
    "GenemomentError",
    "GroupResult",
    "InputError",
    "MdsFit",
    "UntestableGroupError",
    "mds",
    "one_sample_test",
    "scan",
    "two_sample_test",
]

_MODULES = {
    **dict.fromkeys(("one_sample_test", "scan", "two_sample_test"), "api.functions"),
    **dict.fromkeys(("MdsFit", "mds"), "solver"),
    "GroupResult": "inference",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
