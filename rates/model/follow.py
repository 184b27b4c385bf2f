"""A cell's state along the way, for pictures, audits and tests. These are the cell's real runs."""

from collections.abc import Sequence

import numpy as np

from rates.lanes.codegen.layout import width_for
from rates.lanes.kernel import Runner
from rates.model.hosted import hosted_states
from rates.model.job import Job


def follow(
    job: Job, replicates: range, times: Sequence[int], width: int | None = None
) -> dict[str, np.ndarray]:
    """Each state variable after each of the rising `times`, shaped (time, replicate[, coordinate]).

    After step t, "x" is x_{t+1} and "previous" is x_t. A job that records "draws" also has that
    step's "draw.sample" (∇f(x_t, Ξ_t)), "draw.sample_before" (at x_{t−1}), "draw.exact", "draw.g",
    "draw.zeta", "draw.curvature" (ρ·s) and "draw.coin", as far as it has such things. Matrices are
    flattened.
    """
    if job.host:
        states = hosted_states(job, replicates, times).swapaxes(1, 2)
    else:
        width = width or width_for(job.program, len(replicates))
        runner = Runner(job.program, job.first_state(replicates), job.parameters, job.table, width)
        states = np.empty((len(times), len(replicates), job.program.height))
        for k, (done, last) in enumerate(zip([0, *times], times, strict=False)):
            runner.advance(done, last)
            states[k] = runner.state().T
    rows = job.program.rows
    return {
        n.detail: states[..., rows[n.detail] if n.size else rows[n.detail].start]
        for n in job.program.updates
        if n.kind == "real"
    }
