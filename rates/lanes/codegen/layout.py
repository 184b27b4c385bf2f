"""How many replicates make a block, and where their vectors lie in it."""

from rates.lanes.codegen.passes import may_span
from rates.lanes.codegen.target import register
from rates.lanes.fusion import VERY_LONG
from rates.lanes.graph import BLOCKS, PRODUCTS
from rates.lanes.program import Program

# The doubles in a cache line, and the lines between two long vectors.
_LINE, _GAP = 8, 9


def best_width(program: Program) -> int:
    """Enough replicates to hide the latency of a step, and few enough for registers and caches."""
    longest, ops = max(n.size for n in program.nodes), {n.op for n in program.nodes}
    if longest <= 32:
        return min(16, 4 * register()) if program.height <= 24 else max(8, 2 * register())
    # A loop over data shares its indices among the lanes.
    on_data = not ops.isdisjoint(["rows", "pick"]) and program.height <= 4096
    if on_data or (longest < VERY_LONG and ops.isdisjoint(PRODUCTS)):
        return max(8, register())
    if ops.isdisjoint(["rows", *BLOCKS]) and may_span(program.nodes, register()):
        return 1
    return max(4, register())


def width_for(program: Program, replicates: int) -> int:
    """The best width, or a smaller one that holds so few replicates."""
    return min(best_width(program), max(4, 1 << (replicates - 1).bit_length()))


def padded(size: int, width: int) -> int:
    """The rows from the start of one vector to the next, which also starts on a cache line.

    Vectors that lie about a multiple of 4 kB apart compete for the same few lines, and a load from
    one waits for a store to the other.
    """
    line = max(_LINE // width, 1)
    return -(-size // line) * line + _GAP * line * (size >= 32)


def homes(program: Program, width: int) -> tuple[dict[str, int], int]:
    """The first row of each state variable in a block, and the block's height."""
    starts, height = {}, 0
    for name, rows in program.rows.items():
        starts[name] = height
        height += padded(rows.stop - rows.start, width)
    return starts, height
