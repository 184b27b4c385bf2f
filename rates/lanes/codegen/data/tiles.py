"""A sparse matrix, laid out so that its product with a block of lanes keeps the adders busy.

Several sums of about the same length make a tile and advance together (the sliced ELLPACK format).
Each keeps the order of its terms, so the layout changes no bit.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from rates.lanes.codegen.instructions import BITS, INDEX, Instructions

# The sums in a tile: enough to hide the latency of an addition.
SUMS = 6
# Sources are counted in this fraction of a row, which an x86 address can scale at no cost.
PARTS = 4


class Tiles(NamedTuple):
    """Group g has tiles firsts[g] to firsts[g+1], and tile k has terms starts[k] to starts[k+1].

    A tile has SUMS `targets`, and a term has SUMS `sources` and `factors`.
    """

    firsts: np.ndarray
    starts: np.ndarray
    targets: np.ndarray
    sources: np.ndarray
    factors: np.ndarray


def tiled(
    group: np.ndarray,
    target: np.ndarray,
    source: np.ndarray,
    factor: np.ndarray,
    shape: tuple[int, int, int],
) -> Tiles:
    """For out[target] += factor·in[source], group by group, with `shape` of each index.

    Padding reads and writes one place past the end of each vector, which must hold 0.
    """
    groups, targets, sources = shape
    key = group * targets + target
    order = np.argsort(key, kind="stable")
    sums, begins, lengths = np.unique(key[order], return_index=True, return_counts=True)
    owner = sums // targets

    counts = np.bincount(owner, minlength=groups)
    firsts = _edges(-(-counts // SUMS))
    rank = np.argsort(np.lexsort((-lengths, owner))) - _edges(counts)[owner]
    tile, column = firsts[owner] + rank // SUMS, rank % SUMS
    longest = np.zeros(firsts[-1], int)
    longest[tile[column == 0]] = lengths[column == 0]
    starts = _edges(longest)

    places = np.repeat((starts[tile] - begins) * SUMS + column, lengths)
    places += np.arange(len(order)) * SUMS
    tiles = Tiles(
        firsts,
        starts,
        np.full(firsts[-1] * SUMS, targets),
        np.full(starts[-1] * SUMS, sources * PARTS, np.uint32),
        np.zeros(starts[-1] * SUMS),
    )
    tiles.targets[tile * SUMS + column] = sums % targets
    tiles.sources[places], tiles.factors[places] = source[order] * PARTS, factor[order]
    return tiles


def _edges(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)])


def add_product(
    code: Instructions,
    tiles: Any,
    group: Any,
    vector: Any,
    out: Any,
    ones: bool,
    fused: bool = False,
) -> None:
    """out += the group's matrix times the vector. A matrix of `ones` needs no multiplications."""
    b, totals = code.builder, [code.local() for _ in range(SUMS)]

    def places(index: Any) -> list[Any]:
        return [b.add(b.mul(index, BITS(SUMS)), BITS(k)) for k in range(SUMS)]

    with code.between(tiles.firsts, group) as tile:
        targets = [code.read(tiles.targets, place, BITS) for place in places(tile)]
        for total, target in zip(totals, targets, strict=True):
            code.store(total, 0, code.load(out, target, "real"))
        with code.between(tiles.starts, tile) as term:
            for total, place in zip(totals, places(term), strict=True):
                source = b.zext(b.load(code.at(tiles.sources, place, INDEX)), BITS)
                part = ir.ArrayType(ir.IntType(8), 8 * code.width // PARTS)
                factors = [code.load(code.at(vector, source, part), 0, "real")]
                if not ones:
                    factors = [code.read(tiles.factors, place), *factors]
                    factors = factors if fused else [code.apply("mul", "real", factors)]
                code.accumulate("sum", total, *factors)
        for total, target in zip(totals, targets, strict=True):
            code.store(out, target, code.load(total, 0, "real"))
