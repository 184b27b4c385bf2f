"""The unit of work, for threads and clusters alike."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rates.model import metrics
from rates.model.job import Job
from rates.model.piece import Piece

# A piece comes back to be saved this often, which bounds the work that a crash can lose.
SLICE_SECONDS = 3.0
# Compiled code cannot be interrupted, so it returns to Python this often.
CALL_SECONDS = 0.05


def advance(
    job: Job, piece: Piece, seconds: float, stopped: Callable[[], bool] = lambda: False
) -> Piece:
    """Carry a piece on for about `seconds`."""
    from rates.lanes.codegen.layout import width_for
    from rates.lanes.kernel import COMPILING, Runner, compiled

    if job.host:
        return _hosted(job, piece, stopped)
    state = job.first_state(piece.replicates) if piece.state is None else piece.state
    width = width_for(job.program, len(piece.replicates))
    with COMPILING:
        # Threads queue here, and after Ctrl-C those still waiting must not compile in turn.
        if stopped():
            return piece
        compiled(job.program, width)
    runner = Runner(job.program, state, job.parameters, job.table, width)

    done, stride, deadline = piece.done, 1, time.monotonic() + seconds
    while done < job.T and not stopped():
        last, began = min(job.T, done + stride), time.monotonic()
        runner.advance(done, last)
        done, now = last, time.monotonic()
        if now >= deadline:
            break
        stride = max(1, int(stride * min(8, CALL_SECONDS / max(now - began, 1e-9))))

    if done < job.T:
        return replace(piece, done=done, state=runner.state())
    return _finished(job, piece, runner.state())


def _hosted(job: Job, piece: Piece, stopped: Callable[[], bool]) -> Piece:
    """All of the piece, or none of it."""
    from rates.model.hosted import hosted_states

    (state,) = hosted_states(job, piece.replicates, [job.T], stopped)
    return piece if stopped() else _finished(job, piece, state)


def _finished(job: Job, piece: Piece, state: np.ndarray) -> Piece:
    results = metrics.columns(job.variables(state), job.T)
    return replace(piece, done=job.T, state=None, results=results)
