"""The Modified Dantzig Selector, solved exactly."""

from genemoment.solver.design import Block, Design
from genemoment.solver.result import MdsFit
from genemoment.solver.selector import fit_each, fit_many, mds

__all__ = ["Block", "Design", "MdsFit", "fit_each", "fit_many", "mds"]
