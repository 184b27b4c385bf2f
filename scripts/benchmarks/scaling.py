"""How time and memory grow, and what saving, compiling and starting cost."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from harness import Row, best_on_workers, block, cell_of, on_workers, race, run, workload

from rates.engine import finish
from rates.engine import run as flow
from rates.lanes import kernel
from rates.lanes.codegen.layout import best_width
from rates.workers.threads import cores

T, REPLICATES = 10**6, 256
# The process's own peak, which getrusage would mix up with that of its parent.
_PEAK = """
import json, sys, tempfile, rates
with tempfile.TemporaryDirectory() as out:
    rates.run(json.loads(sys.argv[1]), out, progress=False)
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def _ratio(small, large):
    """The small study runs ten times a turn, or its best turn would be the luckier one."""

    def tenfold():
        return np.mean([on_workers(small) for _ in range(10)])

    base, larger = best_on_workers(tenfold, partial(on_workers, large), rounds=2)
    return larger / base


def growth():
    yield Row("time at 10 times T", _ratio(workload(T, 128), workload(10 * T, 128)), 8, 11)
    yield Row("time at 10 times the replicates", _ratio(workload(T, 128), workload(T, 1280)), 8, 11)
    studies = [workload(80_000, 64, problem={"dimension": d}) for d in (128, 1280)]
    yield Row("time at 10 times d", _ratio(*studies), 8, 12, "d = 1,280 and 128")
    keys = workload(T, REPLICATES)
    plain, terms = best_on_workers(
        *(partial(on_workers, keys | more) for more in ({}, {"record": "terms"}))
    )
    yield Row('time with record = ["terms"]', terms / plain)


def _on_random_rows(folder, count, dimension):
    """A problem whose rows have 20 entries each."""
    rng, path = np.random.default_rng(0), Path(folder, f"{count}-{dimension}")
    with path.open("w") as file:
        for _ in range(count):
            columns = np.sort(rng.choice(dimension, 20, replace=False)) + 1
            print(rng.choice([-1, 1]), *(f"{k}:{rng.normal():.3f}" for k in columns), file=file)
    return {"name": "robust-regression", "data": path}


def rows():
    with tempfile.TemporaryDirectory() as folder:
        # At this T nearly all the time goes to full gradients.
        problems = [_on_random_rows(folder, count, 100) for count in (4000, 40_000)]
        studies = [workload(1000, 64, p=2, problem=problem) for problem in problems]
        yield Row("time at 10 times the data", _ratio(*studies), 8, 12, "40,000 and 4,000 rows")

        problems = [_on_random_rows(folder, 4000, dimension) for dimension in (1000, 10_000)]
        jobs = [cell_of(workload(T, 1, "sgd", p=2, problem=each)).job for each in problems]
    # Past T, no step is on the metric's sub-grid.
    (base, wider), _ = race(*(partial(block(job).advance, 2 * T, 2 * T + T // 4) for job in jobs))
    yield Row("time of SGD's sparse step at 10 times d", wider / base, at_most=2)


def _peak_gigabytes(keys):
    command = [sys.executable, "-c", _PEAK, json.dumps(keys)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) * 1024 / 1e9


def memory():
    if not sys.platform.startswith("linux"):
        print("Peak memory is measured only on Linux.")
        return
    # Once beforehand, so that neither peak includes the compiler.
    run(workload(10, 32 * cores()))
    short, long = (_peak_gigabytes(workload(steps, 16 * cores())) for steps in (10**4, 10**8))
    detail = f"{short:.3f} and {long:.3f} GB"
    yield Row("peak memory at T = 1e8, times T = 1e4", long / short, at_most=1.05, detail=detail)
    yield Row("GB for a cell of 1e6 replicates", _peak_gigabytes(workload(100, 10**6)), at_most=1)


def saving():
    """Within one run, since two runs differ by more than this. Workers go on during most of it."""
    spent = []

    def timed(function):
        def call(*arguments):
            spent.extend(race(partial(function, *arguments), rounds=1)[0])

        return call

    writers = [
        (flow, "begin"),
        (finish, "save_piece"),
        (flow, "save_inputs"),
        (flow, "write_tables"),
    ]
    with ExitStack() as stack:
        for module, name in writers:
            stack.enter_context(mock.patch.object(module, name, timed(getattr(module, name))))
        out = stack.enter_context(tempfile.TemporaryDirectory())
        keys = workload([T // 10, T, 10 * T], REPLICATES // 2 * cores())
        (whole,), _ = race(partial(run, keys, out), rounds=1)
    detail = f"{len(spent)} saves in {whole:.1f} s"
    yield Row("share of the time spent saving", sum(spent) / whole, at_most=0.03, detail=detail)


def compiling():
    sizes = 128, 1280, 12800
    programs = [cell_of(workload(T, 1, problem={"dimension": d})).job.program for d in sizes]
    seconds, _ = race(*(partial(kernel._compile, p, best_width(p), "timed") for p in programs))
    detail = "s: " + "; ".join(f"{s:.2f} at {d:,}" for d, s in zip(sizes, seconds, strict=True))
    ratio = seconds[-1] / seconds[0]
    yield Row("time to compile d = 12,800, times d = 128", ratio, at_most=1.3, detail=detail)


def starting():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tiny.toml").write_text(
            "replicates = 64\n[grid]\np = 1.5\nT = [1e2, 1e3, 1e4]"
        )
        command = [sys.executable, "-m", "rates", "run", "tiny.toml", "--out"]

        def tiny():
            subprocess.run(
                [*command, str(time.time())], cwd=folder, capture_output=True, check=True
            )

        (seconds,), _ = race(tiny, rounds=4)
    yield Row("seconds for a tiny study, on a second start", seconds, at_most=3)
