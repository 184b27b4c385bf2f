"""Tells a difference that rounding explains from a real one.

A sum in another order, or another exp, changes a last bit. A cancellation magnifies that, and a
sign or a threshold turns it into a whole step. So the graph is worked out again with noise in its
last bits, and a result may differ by as much as that noise moves it. Results that are exact in
NumPy get no noise, so a miss at t == 2**k is real.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from rates.lanes.graph import Node
from rates.lanes.interpreter import Interpreter
from rates.lanes.plain import Leaves

# As a share of an array's largest number, a difference up to this needs no explanation.
CLOSE = 1e-12
_NOISE, _SLACK, _TRIES = 2.0**-45, 16, 48
# Beyond these a square overflows or underflows, and the order of operations decides where.
_HUGE, _TINY = 1e150, 1e-290

_ROUNDED = ("add", "sub", "mul", "div", "sqrt", "fma")
_EXACT_CALLS = ("fmod", "remainder", "floor_divide", "libm.pow", "libm.log")


def _growth(terms: int) -> float:
    """Equal terms all round the same way, so a long sum's error grows with their number."""
    return max(1.0, terms / 256)


def _excess(found: Any, expected: Any, share: float) -> np.ndarray:
    """How far apart they are in each coordinate, and 0 where they are close."""
    found, expected = np.asarray(found, float).ravel(), np.asarray(expected, float).ravel()
    apart, sizes = abs(found - expected), abs(expected)
    if apart.max() <= share * sizes.max() + _TINY < np.inf:
        return np.zeros_like(apart)
    tame = sizes < _HUGE
    close = apart <= share * sizes.max(where=tame, initial=0) + _TINY
    lost = ~tame & ~(abs(found) < _HUGE)
    return np.where(close | lost, 0.0, np.where(np.isnan(apart), np.inf, apart))


def unexplained(
    graph: Interpreter, leaves: Leaves, pairs: Mapping[int, tuple[Any, Any]]
) -> dict[int, int]:
    """For each root whose pair of values really differs, the coordinate where it does most."""
    share = CLOSE * _growth(graph.longest // 4)
    left = {k: apart for k, pair in pairs.items() if (apart := _excess(*pair, share)).any()}
    if left:
        exact, shake = graph(leaves), partial(_shaken, np.random.default_rng(0))
        for _ in range(_TRIES):
            shaken = graph(leaves, shake)
            for k, apart in left.items():
                moved = np.ravel(abs(shaken[k] - exact[k]))
                flipped = np.ravel(np.isfinite(shaken[k]) != np.isfinite(exact[k]))
                # One over a rounding error is ∞ where that error happens to be 0.
                flipped |= np.isinf(apart) & (moved > np.ravel(abs(exact[k])) / 2)
                apart[(apart <= _SLACK * moved) | flipped] = 0
            if not (left := {k: apart for k, apart in left.items() if apart.any()}):
                break
    return {k: int(apart.argmax()) for k, apart in left.items()}


def _long(x: Any) -> Any:
    """|x|, but 0 for whole numbers and short fractions, which arithmetic keeps exact."""
    x = np.asarray(x, float)
    short = (x.view(np.int64) & (2**26 - 1) == 0) | ((np.floor(x) == x) & (abs(x) <= 2**53))
    return np.where(short | ~np.isfinite(x), 0.0, abs(x))


def _is_exact_where_short(call: Node) -> bool:
    """A constant fractional power keeps the first release's bits: 4**1.5 is just below 8."""
    if call.detail == "power":
        return call.args[1].op != "constant" or call.args[1].detail % 1 == 0
    return call.detail in ("log2", "log10", "hypot")


def _size_of_terms(n: Node, args: list[Any]) -> Any:
    """For each of its sums, Σ|terms|, or 0 if the sum is exact in any order."""
    if n.op == "matmul":
        count, rows, inner, columns = n.detail
        a, b = abs(args[0]).reshape(count, rows, inner), abs(args[1]).reshape(count, inner, columns)
        size, long = (a @ b).ravel(), (_long(a) @ b + a @ _long(b)).ravel()
    else:
        total: Any = np.sum if n.op == "sum" else partial(np.bincount, args[1], minlength=n.size)
        size, long = total(abs(args[0])), total(_long(args[0]))
    return np.where((long != 0) | (size > 2**53), size, 0.0)


def _shaken(rng: np.random.Generator, n: Node, value: Any, args: list[Any]) -> Any:
    if n.kind != "real":
        return value
    if n.op in _ROUNDED or (n.op == "call" and _is_exact_where_short(n)):
        size = _long(value)
        if n.detail == "power":
            # Near 2**53 a result is often whole by chance, as 2**49.455 may be.
            size = np.where(_long(args[1]) != 0, abs(value), size)
    elif n.op == "call" and n.detail not in _EXACT_CALLS:
        size = abs(value)
    elif n.op in ("sum", "matmul") or (n.op, n.detail) == ("scatter", "sum"):
        terms = n.detail[2] if n.op == "matmul" else len(args[0]) // max(n.size, 1)
        size = _size_of_terms(n, args) * _growth(terms)
        # Terms that overflow give ∞ or NaN, by their order.
        value = np.where(np.isfinite(size), value, rng.choice([np.nan, np.inf, -np.inf]))[()]
    elif n.op in ("rows", "singular"):
        # A data set's terms are not at hand. Near a minimum they are far larger than their sum.
        size = np.max(abs(value)) + (_growth(n.detail) if n.op == "rows" else 0)
    else:
        return value
    # Below the normal numbers, the last bit stops shrinking.
    size = np.where((value != 0) & (abs(value) < 1e-308), 1e-308, size)
    return value + _NOISE * np.nan_to_num(size, posinf=0) * rng.uniform(-1, 1, np.shape(value))
