"""The kinds of outcome: the likelihood of each, and how to simulate it."""

from genemoment.inference.outcomes.base import Numeric, Outcome
from genemoment.inference.outcomes.survival import Survival
from genemoment.inference.outcomes.yes_no import Risk, YesNo

__all__ = ["Numeric", "Outcome", "Risk", "Survival", "YesNo"]
