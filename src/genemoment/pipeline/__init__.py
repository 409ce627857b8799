"""What joins the package to the Snakefile: the config, the plan of a run and each rule's work."""

from pathlib import Path
from typing import Any

__all__ = ["SNAKEFILE"]

Settings = dict[str, Any]

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = _PACKAGE / "workflow" if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = str(WORKFLOW / "Snakefile")
