"""Muon on 16 × 16, with the nuclear norm that its theorem is about, and without."""

from dataclasses import replace
from functools import partial

from harness import HAS_JAX, agreement, beside, cell_of, lead, workload
from peers.numba_muon import muon_loop

from rates.methods.muon import MUON, ORDER
from rates.workers.threads import cores


def _muon(name, metric, T, replicates):
    method = replace(MUON, name="timed-muon", schedules=[replace(ORDER, metric=metric)])
    problem = {"name": "factorisation", "rows": 16, "rank": 16}
    keys = workload(T, replicates, method, problem=problem)
    cell, nuclear = cell_of(keys), "nuclear" in metric
    loops = {"Numba": partial(muon_loop, nuclear)}
    # JAX 0.10's batched singular values hang when every core is a device.
    if HAS_JAX and not nuclear:
        from peers.jax_muon import muon_scan

        loops["JAX"] = muon_scan
    numbers = cell.job.parameters
    given = cell.job.start, replicates, T, numbers["beta"], numbers["step"]
    noise = cell.model.tail_index, numbers["noise.scale"], numbers["noise.rho"]
    contestants = [partial(loop, *given, *noise) for loop in loops.values()]
    (ours, *theirs), (runs, *results) = beside(keys, *contestants, rounds=2)
    yield lead(name, ours, dict(zip(loops, theirs, strict=True)), T * replicates, 2)
    yield agreement(name, [(runs[metric], each) for each in results])


def muon(T=4000, replicates=16):
    yield from _muon("Muon, 16 × 16", "avg_grad_norm", T, replicates * cores())
    name = "Muon, with the nuclear norm"
    yield from _muon(name, "avg_nuclear_grad_norm", T // 2, replicates * cores())
