"""`rates.run`, whole, against the bare loops of its peers on the same cores."""

from functools import partial

from harness import HAS_JAX, agreement, beside, cell_of, lead, workload
from peers.numba_flower import flower_loop
from peers.numba_noise import table_size

from rates.workers.threads import cores


def _arguments(cell, share=1):
    given = cell.job.parameters
    schedule = [given[name] for name in ("beta", "clip", "step")]
    noise = [cell.model.tail_index, given["noise.scale"], given["noise.rho"]]
    return cell.job.start, cell.record.replicates, round(cell.job.T * share), *schedule, *noise


def _flower(name, keys, at_least, jax_share=0, same_sampler=False):
    """JAX takes only a share of the steps where it is far behind."""
    cell = cell_of(keys)
    sampler = [table_size(cell.job.table)] if same_sampler else []
    corrected = keys["methods"] == "accelerated-nsgdm"
    loops = {"Numba": (flower_loop(len(cell.job.start), corrected, *sampler), 1)}
    if jax_share and HAS_JAX:
        from peers.jax_flower import flower_scan

        loops["JAX"] = flower_scan, jax_share
    # The first round compiles, and the best round counts.
    contestants = [partial(loop, *_arguments(cell, share)) for loop, share in loops.values()]
    (ours, *times), (runs, *results) = beside(keys, *contestants)
    theirs = {who: seconds / loops[who][1] for who, seconds in zip(loops, times, strict=True)}
    yield lead(name, ours, theirs, cell.job.T * cell.record.replicates, at_least)
    # JAX's loop records only the first metric.
    whole = results if jax_share == 1 else results[:1]
    pairs = [(runs["avg_grad_norm"], result[:, 0]) for result in whole]
    yield agreement(name, [*pairs, (runs["noise_term"], results[0][:, 2])])


def default():
    yield from _flower("Algorithm 2", workload(10**6, 48 * cores()), 25, jax_share=1)


def others():
    keys = workload(400_000, 64 * cores())
    yield from _flower("Algorithm 2, the peer given our sampler", keys, 1, same_sampler=True)
    yield from _flower("Algorithm 1", workload(200_000, 64 * cores(), "clipped-nsgdm"), 1)


def wide():
    sizes = [(16, 200_000, 48, 10), (128, 50_000, 24, 3), (4096, 3000, 12, 2)]
    for d, T, replicates, target in sizes:
        keys = workload(T, replicates * cores(), problem={"dimension": d})
        yield from _flower(f"Algorithm 2, d = {d:,}", keys, target, jax_share=0.1)
