"""How well threads and Dask use the cores."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from harness import Row, best_on_workers, block, cell_of, on_workers, race, run, workload

from rates.workers.threads import cores

T = 10**6


def threads():
    """Beside two bare kernels that share nothing, which is all that the machine can give."""
    keys = workload(T, 256)
    blocks = [block(cell_of(workload(10**9, 1)).job) for _ in range(2)]

    def bare(count):
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda each: each.advance(T, 9 * T), blocks))

    one, two = best_on_workers(*(partial(on_workers, keys, threads=count) for count in (1, 2)))
    (alone, both), _ = race(partial(bare, 1), partial(bare, 2))
    yield Row("2 threads, times 1 thread", one / two, detail=f"two bare kernels {alone / both:.2f}")


def short_cells():
    lengths = np.geomspace(1e3, 1e5, 40).astype(int).tolist()
    keys = workload(lengths, 256, p=[1.2, 1.4, 1.6, 1.8, 2.0])
    run(workload(10, 256))
    before = time.process_time()
    (seconds,), _ = race(partial(run, keys), rounds=1)
    busy = (time.process_time() - before) / (seconds * cores())
    yield Row("share of the cores that 200 short cells keep busy", busy, detail=f"{seconds:.1f} s")


def cluster(turns=3, steps=32 * T):
    """The median of the turns. Each includes the cluster's start and end."""
    keys, seconds = workload([steps // 100, steps // 10, steps], 112 * cores()), []
    for _ in range(turns):
        contestants = partial(run, keys), partial(run, keys, scheduler="local")
        pair, (expected, found) = race(*contestants, rounds=1)
        seconds.append(pair)
    ratio = float(np.median([dask / threaded for threaded, dask in seconds]))
    detail = "s: " + "; ".join(f"{dask:.1f} and {threaded:.1f}" for threaded, dask in seconds)
    yield Row("time on local Dask, times threads", ratio, at_most=1.15, detail=detail)
    yield Row("Dask gives the same bits", float(found.equals(expected)), at_least=1)
