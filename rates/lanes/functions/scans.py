"""Running sums, sorting, and the ufuncs' own `reduce`, `accumulate` and `outer`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from rates.errors import InputError
from rates.lanes.functions.elementwise import like, where
from rates.lanes.functions.reductions import Axis, axes_of, reduce
from rates.lanes.value import FUNCTIONS, METHODS, Value, call, lift

# A longer scan doubles its reach in each pass, so that the graph grows with the length's logarithm.
_ONE_BY_ONE = 16
_REDUCTIONS = {"add": "sum", "multiply": "prod", "maximum": "max", "minimum": "min"}


def _along(function: Callable[[Value], Value], v: Any, axis: int | None) -> Value:
    """`function` works along the first axis. With no axis, the array is flattened."""
    v = lift(v)
    if axis is None or not v.shape:
        return function(v.ravel())
    axes_of(v, axis)
    return function(v.moveaxis(axis, 0)).moveaxis(0, axis).copy()


def _rows_where(chosen: np.ndarray, a: Any, b: Any) -> Value:
    return where(chosen.reshape(-1, *[1] * (a.ndim - 1)), a, b)


def _scanned(name: str, v: Value) -> Value:
    combine, places = partial(call, name), np.arange(len(v))
    v = v.copy() if name in ("maximum", "minimum") else lift(v, "real")
    if len(v) <= _ONE_BY_ONE:
        return call("stack", list(accumulate(v, combine)))
    for reach in 2 ** np.arange((len(v) - 1).bit_length()):
        v = _rows_where(places >= reach, combine(np.roll(v, reach, axis=0), v), v)
    return v


def _accumulate(name: str, default: int | None) -> Callable[..., Value]:
    return lambda v, axis=default: _along(partial(_scanned, name), v, axis)


def _reduce(name: str) -> Callable[..., Value]:
    return lambda v, axis=0, *, keepdims=False: call(name, v, axis, keepdims=keepdims)


def _log_sum_exp(v: Value, axis: Axis = 0, *, keepdims: bool = False) -> Value:
    most = reduce("max", v, axis, keepdims=True)
    # Any shift gives the same sum. This one gives exactly a term that dwarfs the others.
    shift = where(np.isfinite(most), most, 0.0)
    total = reduce("sum", np.exp(v - shift), axis, keepdims)
    return np.log(total) + shift.reshape(total.shape)


def _outer(name: str) -> Callable[..., Value]:
    return lambda a, b: call(name, lift(a).reshape(np.shape(a) + (1,) * np.ndim(b)), b)


def _partners(size: int) -> Iterator[np.ndarray]:
    """The stages of a bitonic sort in which every pair ascends, which lets any size be sorted."""
    places = np.arange(size)
    for block in range(1, (size - 1).bit_length() + 1):
        for flipped in (2**block - 1, *(2**k for k in reversed(range(block - 1)))):
            yield np.where(places ^ flipped < size, places ^ flipped, places)


def _sorted(v: Value) -> Value:
    ordered = lift(v, "real")
    for partner in _partners(len(v)):
        own, other = ordered, np.take(ordered, partner, axis=0)
        # NaN goes last, as in NumPy.
        down, up = (other < own) | np.isnan(own), (own < other) | np.isnan(other)
        ordered = where(_rows_where(partner > np.arange(len(v)), down, up), other, own)
    return like(ordered, v)


def _median(v: Value, axis: int | None = None) -> Value:
    if axis is not None and len(axes_of(v, axis)) != 1:
        raise InputError("median compiles along one axis, or over the whole array.")
    rows = lift(_sorted(v.ravel() if axis is None else v.moveaxis(axis, 0)), "real")
    half = len(rows) // 2
    middle = rows[half] if len(rows) % 2 else (rows[half - 1] + rows[half]) / 2
    return where(np.isnan(rows[-1]), np.nan, middle)


def _sort_in_place(v: Value, axis: int = -1) -> None:
    v.write(np.sort(v, axis))


METHODS.update(sort=_sort_in_place)
FUNCTIONS.update({f"{name}.reduce": _reduce(own) for name, own in _REDUCTIONS.items()})
FUNCTIONS.update({f"{name}.accumulate": _accumulate(name, 0) for name in _REDUCTIONS})
FUNCTIONS.update({f"{name}.outer": _outer(name) for name in ("add", "subtract", "multiply")})
FUNCTIONS.update({"logaddexp.reduce": _log_sum_exp})
FUNCTIONS.update(
    cumsum=_accumulate("add", None),
    cumprod=_accumulate("multiply", None),
    sort=lambda v, axis=-1: _along(_sorted, v, axis),
    median=_median,
)
