"""A mean over all rows of 0s and 1s, which adds up only once what many rows have in common.

Categorical data repeats the same pairs of columns in row after row. So A = S·P, where P lists the
distinct pairs, and S has half as many entries as A. Then S may have pairs of its own.
"""

from functools import lru_cache

import numpy as np

from rates.lanes import views
from rates.lanes.graph import Node, array, node
from rates.lanes.rows import PLACE

# Working out a pair costs as much as this many entries of a row.
_PAIR_COST = 8


def by_pairs(n: Node) -> Node:
    """The same "rows" node, with S in place of A where that is cheaper."""
    weight, row, x, starts, columns, entries, labels, *along = n.args
    if row is not PLACE or along or not (entries.detail == 1).all():
        return n
    if not (found := _paired(starts, columns, x.size)):
        return n
    pair, column, *shorter = found
    count = int(pair.max()) + 1
    sums = views.scattered("sum", views.taken(x, column), pair, count)
    args = (weight, row, sums, *shorter, labels)
    inner = by_pairs(node("rows", args, size=n.size and count, detail=n.detail))
    return views.scattered("sum", views.taken(inner, pair), column, n.size) if n.size else inner


@lru_cache(maxsize=8)
def _paired(
    starts: Node, columns: Node, dimension: int
) -> tuple[np.ndarray, np.ndarray, Node, Node, Node] | None:
    """The row and column of each entry of P, and then S's starts, columns and entries."""
    lengths = np.diff(starts.detail)
    left = np.repeat(starts.detail[1:], lengths) - np.arange(len(columns.detail))
    firsts = np.flatnonzero((np.repeat(lengths, lengths) - left) % 2 == 0)
    # The last entry of a row may be on its own, and then has `dimension` for its partner.
    seconds = np.where(left[firsts] > 1, columns.detail.take(firsts + 1, mode="clip"), dimension)
    codes = columns.detail[firsts] * (dimension + 1) + seconds
    distinct, chosen = np.unique(codes, return_inverse=True)
    if _PAIR_COST * len(distinct) >= len(left) - len(firsts):
        return None
    both = np.column_stack(np.divmod(distinct, dimension + 1))
    pair, _ = np.nonzero(both < dimension)
    edges = np.concatenate([[0], np.cumsum((lengths + 1) // 2)])
    shorter = (array(edges), array(chosen.astype(np.int64)), array(np.ones(len(chosen))))
    return pair, both[both < dimension], *shorter
