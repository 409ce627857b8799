"""The tests of a group of genes, on arrays.

The solver is loaded only on demand, so that a job that merges tables need not import numba.
"""

from typing import TYPE_CHECKING, Any

from genemoment.inference.result import GroupResult

if TYPE_CHECKING:
    from genemoment.inference.tester import GroupTester

__all__ = ["METHODS", "GroupResult", "GroupTester"]

METHODS = ("adjusted", "published")


def __getattr__(name: str) -> Any:
    if name != "GroupTester":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from genemoment.inference.tester import GroupTester

    return GroupTester
