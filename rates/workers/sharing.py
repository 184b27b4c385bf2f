"""Cuts the work that is left into pieces, so that every worker gets its share."""

import math
from collections.abc import Iterable, Iterator, Mapping

from rates.model.job import Job
from rates.model.piece import Piece, by_key

# The cost of a step is roughly in proportion to the height of its state. A piece gets about half
# a second of such work where its T allows, and never more state than fits in a processor's cache.
_PIECE_COST = 3 * 10**9
_PIECE_WORDS = 2**19


def cost(job: Job, piece: Piece) -> int:
    """The work that the piece has left, in rough units."""
    if job.host:
        return round(2 * _PIECE_COST * job.host.duration(job.T - piece.done, len(piece.replicates)))
    return (job.T - piece.done) * len(piece.replicates) * job.program.height


def _gaps(pieces: list[Piece], replicates: int) -> Iterator[range]:
    starts = [0, *(piece.replicates.stop for piece in pieces)]
    stops = [*(piece.replicates.start for piece in pieces), replicates]
    return (
        gap for a, b in zip(starts, stops, strict=True) if (gap := range(a, min(b, replicates)))
    )


def remaining(
    wanted: Mapping[str, tuple[Job, int]], stored: Iterable[Piece], workers: int
) -> list[Piece]:
    """The stored pieces that are unfinished, and new ones for the replicates that have none."""
    from rates.lanes.codegen.layout import best_width

    have, pieces, gaps = by_key(stored), [], []
    for key, (job, replicates) in wanted.items():
        pieces += [p for p in have[key] if p.results is None and p.replicates.start < replicates]
        gaps += [(job, Piece(key, gap)) for gap in _gaps(have[key], replicates)]

    share = sum(cost(job, gap) for job, gap in gaps) / workers
    for job, gap in gaps:
        width, each = best_width(job.program), job.T * job.program.height
        most = min(min(_PIECE_COST, share / 4) / each, _PIECE_WORDS / job.program.height)
        blocks = len(gap.replicates) / width
        count = math.ceil(blocks / max(1, int(most / width)))
        # Whole blocks of lanes, unless one block would be more than a worker's share of the study.
        size = min(width * math.ceil(blocks / count), math.ceil(share / each))
        if job.host:
            size = job.host.batch * math.ceil(0.5 / job.host.duration(job.T, 1))
        pieces += [
            Piece(gap.key, gap.replicates[k : k + size])
            for k in range(0, len(gap.replicates), size)
        ]
    return pieces
