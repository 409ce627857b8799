"""Single cells, summed to samples (pseudobulk). Importing this package loads nothing heavy."""

from typing import TYPE_CHECKING

from genemoment.exports import on_demand
from genemoment.inputs.cells.cell_cost import summing_cost

if TYPE_CHECKING:
    from genemoment.inputs.cells.summed_file import write_summed

__all__ = ["summing_cost", "write_summed"]

__getattr__ = on_demand(__name__, write_summed="summed_file")
