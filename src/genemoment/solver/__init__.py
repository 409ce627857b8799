"""The Modified Dantzig Selector, solved exactly."""

from genemoment.solver.mds_fit import MdsFit
from genemoment.solver.predictors import Block, Predictors
from genemoment.solver.selector import fit_each, fit_many, mds

__all__ = ["Block", "MdsFit", "Predictors", "fit_each", "fit_many", "mds"]
