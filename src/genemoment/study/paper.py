"""The false rejections that Shi, Li and Zhang (2022) report in their Tables 1 and 2.

They are only printed beside our rates. No test or simulation reads them.
"""

from genemoment.study.designs import DESIGNS, SPARSITIES

_METHODS = ("published", "MDL", "WDL")
# Rejections in 100 repetitions at level 0.05: a row a sparsity, the methods within each design.
_REJECTIONS = {
    ("one-sample", "normal"): (
        (4, 31, 28, 5, 30, 8, 4, 99, 29),
        (3, 38, 35, 3, 28, 16, 4, 100, 28),
        (3, 46, 43, 3, 31, 19, 4, 100, 39),
        (4, 45, 51, 4, 26, 50, 3, 100, 48),
        (5, 35, 72, 4, 24, 75, 8, 100, 73),
        (4, 28, 78, 3, 27, 76, 5, 100, 87),
        (3, 28, 69, 7, 24, 71, 5, 100, 59),
        (3, 35, 67, 3, 23, 57, 5, 100, 67),
    ),
    ("one-sample", "t3"): (
        (4, 33, 98, 3, 26, 98, 4, 81, 98),
        (5, 31, 99, 5, 16, 98, 3, 81, 98),
        (4, 31, 97, 6, 16, 99, 3, 76, 99),
        (4, 32, 100, 4, 26, 99, 6, 71, 100),
        (4, 36, 97, 4, 13, 98, 6, 86, 98),
        (4, 30, 94, 6, 19, 93, 6, 92, 96),
        (4, 31, 88, 4, 23, 89, 7, 93, 90),
        (4, 38, 73, 3, 30, 76, 8, 92, 84),
    ),
    ("two-sample", "normal"): (
        (4, 15, 3, 4, 14, 1, 7, 54, 7),
        (2, 24, 4, 4, 12, 4, 2, 71, 9),
        (6, 12, 8, 3, 18, 11, 3, 84, 16),
        (3, 11, 10, 8, 10, 23, 4, 87, 23),
        (4, 13, 51, 4, 10, 50, 2, 89, 41),
        (3, 12, 60, 3, 17, 52, 3, 91, 55),
        (3, 8, 61, 8, 15, 56, 2, 90, 63),
        (4, 16, 50, 6, 7, 41, 3, 95, 57),
    ),
    ("two-sample", "t3"): (
        (6, 7, 9, 3, 8, 2, 3, 99, 3),
        (6, 7, 10, 3, 8, 3, 7, 40, 8),
        (6, 5, 10, 6, 8, 3, 8, 47, 17),
        (5, 7, 13, 4, 6, 11, 2, 47, 10),
        (7, 6, 26, 4, 8, 10, 3, 50, 10),
        (6, 10, 22, 4, 7, 9, 7, 50, 17),
        (4, 15, 27, 4, 8, 15, 3, 54, 16),
        (5, 10, 16, 6, 7, 10, 5, 70, 26),
    ),
}


def reported_rate(
    test: str, group_size: int, method: str, design: str, errors: str, sparsity: int
) -> float | None:
    """The paper's rate at level 0.05, or None for a scenario that it does not have."""
    if group_size != 3 or method not in _METHODS or sparsity not in SPARSITIES:
        return None
    row = _REJECTIONS[test, errors][SPARSITIES.index(sparsity)]
    return row[len(_METHODS) * DESIGNS.index(design) + _METHODS.index(method)] / 100
