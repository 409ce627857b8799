"""Test whether a group of genes bears on an outcome given all the other genes."""

from importlib.metadata import version
from typing import TYPE_CHECKING

from genemoment.errors import GenemomentError, InputError, UntestableGroupError
from genemoment.exports import on_demand

if TYPE_CHECKING:
    from genemoment.api.associations import effects, enrichment
    from genemoment.api.functions import one_sample_test, scan, two_sample_test
    from genemoment.inference.result import GroupResult
    from genemoment.solver import MdsFit, mds

__version__ = version("genemoment")
__all__ = [
    "GenemomentError",
    "GroupResult",
    "InputError",
    "MdsFit",
    "UntestableGroupError",
    "effects",
    "enrichment",
    "mds",
    "one_sample_test",
    "scan",
    "two_sample_test",
]

_FUNCTIONS = dict.fromkeys(("one_sample_test", "scan", "two_sample_test"), "api.functions")
_FUNCTIONS |= dict.fromkeys(("effects", "enrichment"), "api.associations")
__getattr__ = on_demand(
    __name__, **_FUNCTIONS, MdsFit="solver", mds="solver", GroupResult="inference"
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
