"""Test which groups of genes change with a condition, or go with an outcome."""

from importlib.metadata import version
from typing import TYPE_CHECKING

from genemoment.errors import GenemomentError, InputError, UntestableGroupError
from genemoment.exports import on_demand

if TYPE_CHECKING:
    from genemoment import plot as plot
    from genemoment.api.associations import changes, effects, enrichment
    from genemoment.api.functions import one_sample_test, scan, two_sample_test
    from genemoment.api.whole_run import read, run
    from genemoment.inference.result import GroupResult
    from genemoment.solver import MdsFit, mds

__version__ = version("genemoment")
__all__ = [
    "GenemomentError",
    "GroupResult",
    "InputError",
    "MdsFit",
    "UntestableGroupError",
    "changes",
    "effects",
    "enrichment",
    "mds",
    "one_sample_test",
    "read",
    "run",
    "scan",
    "two_sample_test",
]

_FUNCTIONS = dict.fromkeys(("one_sample_test", "scan", "two_sample_test"), "api.functions")
_FUNCTIONS |= dict.fromkeys(("changes", "effects", "enrichment"), "api.associations")
_FUNCTIONS |= dict.fromkeys(("read", "run"), "api.whole_run")
__getattr__ = on_demand(
    __name__, **_FUNCTIONS, MdsFit="solver", mds="solver", GroupResult="inference", plot="plot"
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "plot"})
