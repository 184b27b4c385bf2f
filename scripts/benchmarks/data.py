"""Whole runs on a data set, with the full gradients that their metric takes."""

from functools import partial

import numpy as np
from harness import HAS_JAX, Row, agreement, beside, block, cell_of, lead, race, workload
from peers import numba_logistic

from rates.inputs.datasets.read import read_dataset
from rates.lanes.codegen.layout import best_width
from rates.model.metrics import SHARE_OF_PAST, SHARE_OF_RUN
from rates.workers.threads import cores

WEIGHT = 0.1


def _sub_grid(T):
    """The middle of each of the metric's stretches, then T + 1; and their shares of the run."""
    edges = [0]
    while edges[-1] < T:
        edges.append(min(T, edges[-1] + 1 + int(min(edges[-1] * SHARE_OF_PAST, T * SHARE_OF_RUN))))
    widths = np.diff(edges)
    return np.append(edges[:-1] + widths // 2 + 1, T + 1), widths / T


def _schedule(keys):
    return [cell_of(keys).job.parameters[name] for name in ("beta", "clip", "step")]


def logistic(path, T=10**5, replicates=32):
    """The peer takes its steps in Numba, and its full gradients wherever they are quickest."""
    replicates *= cores()
    problem = {"name": "logistic", "data": path, "regulariser": WEIGHT}
    keys, (times, shares) = workload(T, replicates, p=2, problem=problem), _sub_grid(T)
    features, labels = read_dataset(path, classes=True)
    csr = features.indptr.astype(np.uint64), features.indices.astype(np.uint32), features.data
    loop = numba_logistic.logistic_loop(features.shape[1])
    steps = partial(loop, *csr, labels, WEIGHT, replicates, T, times, *_schedule(keys))

    metrics = {"BLAS": numba_logistic.gradient_norms}
    if HAS_JAX:
        from peers.jax_data import gradient_norms

        metrics["JAX"] = gradient_norms
    given = steps(), features.toarray(), labels, WEIGHT
    contestants = [partial(metric, *given) for metric in metrics.values()]
    (ours, loop, *full), (runs, _, *norms) = beside(keys, steps, *contestants, rounds=2)

    name = f"{path.name}, a whole run"
    theirs = {f"Numba with {who}": loop + each for who, each in zip(metrics, full, strict=True)}
    yield lead(name, ours, theirs, T * replicates, 3)
    # Past T, no step is on the sub-grid.
    job = cell_of(keys).job
    (bare,), _ = race(partial(block(job).advance, 2 * T, 3 * T))
    bare *= replicates / (best_width(job.program) * cores())
    detail = f"the peer's {min(full) / (loop + min(full)):.2f}"
    yield Row(f"{name}: the metric's share of the time", 1 - bare / ours, detail=detail)
    yield agreement(name, [(runs["avg_grad_norm"], each @ shares) for each in norms])


def network(path, T=10**5, replicates=8):
    if not HAS_JAX:
        return
    from peers.jax_data import network_scan

    replicates *= cores()
    keys = workload(T, replicates, p=2, problem={"name": "network", "data": path})
    (features, labels), (times, shares) = read_dataset(path, classes=True), _sub_grid(T)
    given = features.toarray(), labels, cell_of(keys).job.start, replicates, T, times
    peer = partial(network_scan, *given, *_schedule(keys))
    (ours, theirs), (runs, norms) = beside(keys, peer, rounds=2)
    name = f"{path.name}, a whole run of network"
    yield lead(name, ours, {"JAX": theirs}, T * replicates)
    # Too few runs for a test of their medians.
    ratio = np.mean(runs["avg_grad_norm"]) / np.mean(norms @ shares)
    yield Row(f"{name}: its metric, times the peer's", ratio, 0.8, 1.25)
