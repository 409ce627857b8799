"""Checks of what a user passes to `mds`."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from genemoment.arrays import Floats
from genemoment.errors import InputError

LARGEST = 1e100
"""Beyond this, sums of squares come near to overflowing."""


def as_floats(values: ArrayLike, name: str, dimensions: int) -> Floats:
    """The values as a dense array of finite real numbers. A single column passes for a vector."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; every value must be present.")
    try:
        array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from None
    if dimensions == 1 and array.shape[1:] == (1,):
        array = array[:, 0]
    if array.ndim != dimensions:
        wanted = "one value a sample" if dimensions == 1 else "samples by genes"
        raise InputError(f"{name} has shape {array.shape}, but must be {wanted}.")
    if not -LARGEST <= array.min(initial=0) <= array.max(initial=0) <= LARGEST:
        place = np.argwhere(~(abs(array) <= LARGEST))[0]
        raise InputError(
            f"{name}{place.tolist()} is {array[tuple(place)]}; "
            f"every value must be finite, and at most {LARGEST:g} in size."
        )
    return array


def as_number(value: float, name: str, highest: float) -> float:
    """The value as a float, which must be finite and from zero to `highest`."""
    if isinstance(value, Real) and math.isfinite(value) and 0 <= value <= highest:
        return float(value)
    wanted = "zero or more" if math.isinf(highest) else f"from 0 to {highest:g}"
    raise InputError(f"{name} is {value!r}, but must be a finite number, {wanted}.")
