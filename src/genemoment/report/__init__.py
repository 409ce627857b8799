"""The page, workbook and figures of a result folder.

Shard jobs import `report.store`, so pandas and matplotlib are loaded only on demand.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from genemoment.report.build import write_report
    from genemoment.report.calibration import write_calibration_figure
    from genemoment.report.wording import headlines

__all__ = ["headlines", "write_calibration_figure", "write_report"]

_MODULES = {
    "headlines": "wording",
    "write_calibration_figure": "calibration",
    "write_report": "build",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
