"""Sums, extremes and norms, of a whole array or along some of its axes."""

import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from rates.errors import InputError
from rates.formulas import TINY
from rates.lanes import views
from rates.lanes.functions.elementwise import like
from rates.lanes.graph import node
from rates.lanes.memory import Shape, numbered
from rates.lanes.value import FUNCTIONS, Value, lift

Axis = int | tuple[int, ...] | None


def axes_of(v: Value, axis: Axis) -> Shape:
    if axis is None or (not v.shape and axis in (0, -1)):
        return tuple(range(v.ndim))
    try:
        return normalize_axis_tuple(axis, v.ndim)
    except (ValueError, TypeError):
        raise InputError(f"an array of shape {v.shape} has no axis={axis!r}.") from None


def _shape_after(v: Value, axis: Axis, keepdims: bool) -> Shape:
    axes = axes_of(v, axis)
    return tuple(1 if k in axes else n for k, n in enumerate(v.shape) if keepdims or k not in axes)


def reduce(op: str, v: Any, axis: Axis = None, keepdims: bool = False) -> Value:
    v = lift(v, "real")
    kept, shape = _shape_after(v, axis, True), _shape_after(v, axis, keepdims)
    if math.prod(kept) == 1:
        total = Value(node(op, (v.node,))) if v.shape else v
        return total.reshape(shape) if shape else total
    places = np.broadcast_to(numbered(kept), v.shape)
    return Value(views.scattered(op, v.node, places, math.prod(kept)), shape)


def _count(v: Value, axis: Axis) -> int:
    return math.prod(v.shape[k] for k in axes_of(v, axis))


def _sum(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return reduce("sum", v, axis, keepdims)


def _mean(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return reduce("sum", v, axis, keepdims) / _count(v, axis)


def _max(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return like(reduce("max", v, axis, keepdims), v)


def _min(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return like(-reduce("max", -lift(v, "real"), axis, keepdims), v)


def _prod(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    axes, shape = axes_of(v, axis), _shape_after(v, axis, keepdims)
    factors = v.moveaxis(axes, range(len(axes))).reshape(-1, *shape)
    return lift(math.prod(factors))


def _var(v: Value, axis: Axis = None, *, ddof: float = 0, keepdims: bool = False) -> Value:
    centre = _mean(v, axis, keepdims=len(axes_of(v, axis)) < v.ndim)
    return reduce("sum", (v - centre) ** 2, axis, keepdims) / max(_count(v, axis) - ddof, 0)


def _std(v: Value, axis: Axis = None, *, ddof: float = 0, keepdims: bool = False) -> Value:
    return _var(v, axis, ddof=ddof, keepdims=keepdims).sqrt()


def _any(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return reduce("max", lift(v, "mask"), axis, keepdims) > 0


def _all(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return ~_any(~lift(v, "mask"), axis, keepdims=keepdims)


def _count_nonzero(v: Value, axis: Axis = None, *, keepdims: bool = False) -> Value:
    return reduce("sum", lift(v, "mask"), axis, keepdims)


def _singular_values(v: Value) -> Value:
    if v.ndim != 2:
        raise InputError(f"singular values compile for one matrix, not for shape {v.shape}.")
    v = lift(v.T if len(v) > v.shape[1] else v, "real")
    scale = np.maximum(reduce("max", abs(v)), TINY)
    scaled = (v * (1 / scale)).node
    return Value(node("singular", (scaled,), size=len(v), detail=v.shape[1])) * scale


def _svd(a: Value, full_matrices: bool = True, compute_uv: bool = True) -> Value:
    if compute_uv:
        raise InputError(
            "svd compiles with compute_uv=False, since singular vectors are not unique. "
            "For U @ Vt, take Newton–Schulz steps."
        )
    return _singular_values(a)


def _matrix_norm(v: Value, ord: Any) -> Value:
    if v.ndim != 2 or ord not in ("nuc", 2, -2, 1, math.inf):
        raise InputError(f"norm does not compile with ord={ord!r} for shape {v.shape}.")
    if ord in (1, math.inf):
        return reduce("max", reduce("sum", abs(v), int(ord != 1)))
    values = _singular_values(v)
    return reduce("sum", values) if ord == "nuc" else values[0 if ord == 2 else -1]


def _norm(v: Value, ord: Any = None, axis: Axis = None, keepdims: bool = False) -> Value:
    v = lift(v, "real")
    rank = len(axes_of(v, axis))
    if ord is None or (rank, ord) in ((1, 2), (2, "fro")):
        return reduce("sum", v * v, axis, keepdims).sqrt()
    if rank != 1:
        return _matrix_norm(v.T if axes_of(v, axis) == (1, 0) else v, ord).reshape(
            (1, 1) if keepdims else ()
        )
    if isinstance(ord, str) or not ord > 0:
        raise InputError("norm compiles for ord above 0.")
    if ord == math.inf:
        return reduce("max", abs(v), axis, keepdims)
    return reduce("sum", abs(v) ** ord, axis, keepdims) ** (1 / ord)


FUNCTIONS.update(
    sum=_sum,
    mean=_mean,
    max=_max,
    amax=_max,
    min=_min,
    amin=_min,
    prod=_prod,
    var=_var,
    std=_std,
    any=_any,
    all=_all,
    count_nonzero=_count_nonzero,
    norm=_norm,
    vector_norm=lambda v, *, ord=2: _norm(v.ravel(), ord),
    matrix_norm=lambda v, *, ord="fro": _norm(v, ord, (-2, -1)),
    average=lambda v, axis=None: _mean(v, axis),
    svd=_svd,
    svdvals=_singular_values,
    trace=lambda a: reduce("sum", np.diagonal(a), -1),
)
