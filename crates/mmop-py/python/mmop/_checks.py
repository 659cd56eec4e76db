"""Checks of what the user passes in and what their functions return, in one form of words."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

from ._bridge import Array

# Long enough to recognise a value by, and short enough for a message.
_SHOWN = reprlib.Repr()
_SHOWN.maxother = _SHOWN.maxstring = 100
_SHOWN.maxlist = _SHOWN.maxtuple = _SHOWN.maxdict = 12

LARGEST_WHOLE = 2**64 - 1


def show(value: object) -> str:
    return _SHOWN.repr(value)


def must_be(name: str, value: object, allowed: str) -> str:
    return f"{name} is {show(value)}, but must be {allowed}"


def flag(name: str, value: object) -> bool:
    if not (isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)):
        raise TypeError(must_be(name, value, "True or False"))
    return bool(value)


def whole(name: str, value: Any, least: int, most: int = LARGEST_WHOLE) -> int:
    """Takes a float too, as in `budget=1e5`."""
    limit = "2**64 - 1" if most == LARGEST_WHOLE else most
    message = must_be(name, value, f"a whole number from {least} to {limit}")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(message)
    number: Any = value.item() if isinstance(value, np.generic) else value
    if not (least <= number <= most and number == int(number)):
        raise ValueError(message)
    return int(number)


def reals(value: Any) -> Array | None:
    """A new array of floats, or None for anything but real numbers in rows of equal length."""
    try:
        if hasattr(value, "toarray"):  # a sparse matrix
            value = value.toarray()
        array = np.asanyarray(value)
        if array.dtype.kind == "O":  # such as fractions; NumPy itself would take None for NaN
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
        if array.dtype.kind not in "biuf":
            return None
        if hasattr(array, "mask"):  # whatever lies under a mask is no value
            array = np.ma.filled(array.astype(float), math.nan)
        return np.array(array, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def marks_failure(value: object, x: Array) -> bool:
    """Whether it is one NaN or infinity, or one for each column, which serves for any shape."""
    array = reals(value)
    if array is None or not (array.size == 1 or array.shape == x.shape[1:]):
        return False
    return not np.isfinite(array).any()


def returned(name: str, value: object, x: Array, shape: tuple[int, ...]) -> Array:
    """What the function `name` gave at `x`, in `shape`, where -1 is any length.

    Axes of length 1 may be added or left out. Columns of points add a last axis to the shape.
    """
    array = reals(value)
    shape += x.shape[1:]
    if array is not None:
        if array.shape == shape or (shape == (-1,) and array.ndim == 1):
            return array
        known = abs(math.prod(shape))
        exact = [array.size // known if length == -1 else length for length in shape]
        if [n for n in exact if n != 1] == [n for n in array.shape if n != 1]:
            return array.reshape(exact)

    where = f"x = {show(x.tolist())}"
    allowed = (
        f"real numbers of shape {str(shape).replace('-1', 'm')}" if shape else "one real number"
    )
    if x.ndim > 1:
        where = f"x of shape {x.shape}, whose first column is {show(x[:, 0].tolist())}"
    got = show(value) + ("" if array is None else f", of shape {array.shape},")
    kind = TypeError if array is None else ValueError
    raise kind(f"{name} returned {got} at {where}, but must return {allowed}")
