"""What a study would cost, from a short timing of each of its kernels."""

import time
from dataclasses import dataclass
from pathlib import Path

from rates.design.study import Study
from rates.engine.cells import cells_of
from rates.engine.continuity import as_begun
from rates.engine.run import hosted_work, wanted_by
from rates.lanes.codegen.layout import best_width
from rates.lanes.kernel import Runner, compiled
from rates.model import metrics
from rates.model.job import Job
from rates.store.pieces import load_pieces
from rates.workers.choose import thread_count
from rates.workers.sharing import remaining
from rates.workers.threads import cores

_TIMING_SECONDS = 0.05
# Python with its libraries; and for one run, its row in memory and on disk with its piece.
_BASE_BYTES, _RUN_BYTES, _RUN_DISK_BYTES = 330e6, 350, 70


@dataclass(frozen=True)
class Estimate:
    cells: int
    runs: int
    steps: int
    steps_left: int
    threads: int
    seconds: float
    memory: float
    disk: float


def estimate(study: Study, folder: Path | None, threads: int | None) -> Estimate:
    count, cells = thread_count(threads), cells_of(study)
    wanted = wanted_by(as_begun(folder, cells) if folder else cells)
    pieces = remaining(wanted, load_pieces(folder, set(wanted)) if folder else [], count)

    # Each kernel is timed on its longest job, which is where the time goes.
    jobs = sorted((job for job, _ in wanted.values()), key=lambda job: job.T)
    longest = {job.program.digest: job for job in jobs}
    pace = {digest: _timing(job) for digest, job in longest.items()}
    durations, steps_left, working = [0.0], 0, 0
    for piece in pieces:
        job = wanted[piece.key][0]
        width, steps = best_width(job.program), job.T - piece.done
        blocks = -(-len(piece.replicates) // width)
        step, gradient = pace[job.program.digest]
        each = step + gradient * metrics.sub_grid_size(job.T) / job.T
        durations.append(steps * blocks * each)
        steps_left += steps * len(piece.replicates)
        # Up to four copies of the state, and the scratch space.
        rows = 4 * blocks * job.program.height + compiled(job.program, width)[1] if blocks else 0
        working = max(working, 8 * width * rows)

    # Hosts take turns on one core.
    durations.append(sum(seconds for _, seconds in hosted_work(wanted, folder)))
    runs = sum(cell.record.replicates for cell in cells)
    return Estimate(
        cells=len(cells),
        runs=runs,
        steps=sum(job.T * replicates for job, replicates in wanted.values()),
        steps_left=steps_left,
        threads=count,
        seconds=max(sum(durations) / min(count, cores()), max(durations)),
        memory=_BASE_BYTES + runs * _RUN_BYTES + count * working,
        disk=runs * _RUN_DISK_BYTES + 4096 * (len(pieces) + len(cells)),
    )


def _timing(job: Job) -> tuple[float, float]:
    """For one block of lanes: the seconds of a step, and of a full gradient on the sub-grid."""
    state = job.first_state(range(best_width(job.program)))
    runner = Runner(job.program, state, job.parameters, job.table)

    def timed(done: int, last: int) -> float:
        began = time.perf_counter()
        runner.advance(done, last)
        return time.perf_counter() - began

    # Step 1 is on the sub-grid. After a jump past T, no step is.
    first, steps = timed(0, 1), 1
    while (took := timed(2 * job.T, 2 * job.T + steps)) < _TIMING_SECONDS and steps < job.T:
        steps *= 2
    return took / steps, first if metrics.uses_sub_grid(job.program.rows) else 0.0
