"""Tail probabilities of a group's scores under the null, with a small relative error at any depth.

The scores are z = A g, and `cov` is A A'. With `dimension=None`, g is standard normal. With
`dimension=d`, g is uniform on the sphere of radius sqrt(d) in d dimensions. No such law exists
when the rank of `cov` exceeds d; the sphere then gets as many dimensions as the rank.
"""

from genemoment.inference.tails.maximum import max_tail, step_down
from genemoment.inference.tails.squares import sum_tail
from genemoment.inference.tails.tail import SMALLEST_P, Tail, cauchy_combination

__all__ = ["SMALLEST_P", "Tail", "cauchy_combination", "max_tail", "step_down", "sum_tail"]
