"""A replicate's bits depend on the seed, its cell and its index, and on nothing else."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from helpers import by_run, one_cell, run, study

from rates.design.study import read_study
from rates.engine.cells import cells_of
from rates.model.follow import follow
from rates.model.piece import Piece
from rates.workers.advance import advance


@pytest.fixture(scope="module")
def reference():
    return by_run(run(study(), threads=1))


@pytest.mark.parametrize("threads", [2, 7])
def test_threads_change_no_bit(reference, threads):
    assert by_run(run(study(), threads=threads)).equals(reference)


def test_order_spelling_and_additions_change_no_bit(reference):
    keys = study(
        p=[2, 1.5],
        T=[400.0, 50, 100, 200, 100],
        delta=[0.2, 0.1],
        replicates=53,
        methods=["accelerated-nsgdm", "clipped-nsgdm"],
        schedule="order",
        step_scale=1,
        record=["terms"],
        problem={"name": "flower", "dimension": 2.0},
        noise={"law": "stable", "sigma": 3},
    )
    assert by_run(run(keys)).loc[reference.index].equals(reference)


@pytest.mark.parametrize("replicates", [1, 3, 17])
def test_any_number_of_replicates_works(reference, replicates):
    few = by_run(run(study(replicates=replicates)))
    assert len(few) == 6 * replicates
    assert few.equals(reference.loc[few.index])


@pytest.mark.parametrize("dimension", [2, 70, 605])
def test_lane_width_changes_no_bit(dimension):
    job = one_cell(T=300, problem={"dimension": dimension}).job
    first, *others = (follow(job, range(21), [300], width) for width in (1, 2, 4, 16))
    assert all(np.array_equal(other[name], first[name]) for other in others for name in first)


def test_where_a_run_is_cut_changes_no_bit():
    job = one_cell(T=40).job
    whole = advance(job, Piece(job.key, range(5)), seconds=60)
    piece, cuts = Piece(job.key, range(5)), 0
    while piece.results is None:
        piece, cuts = advance(job, piece, seconds=0), cuts + 1
    assert cuts == 40
    assert all(np.array_equal(piece.results[name], whole.results[name]) for name in whole.results)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 instruction sets")
def test_the_instruction_set_changes_no_bit(reference, tmp_path):
    """Plain SSE2, which has neither wide vectors nor a fused multiply-add."""
    code = f"import rates; rates.run({study()}, 'out')"
    env = os.environ | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=env, check=True)
    assert by_run(run(study(), tmp_path / "out")).equals(reference)


def test_streams_of_other_seeds_methods_and_cells_are_independent():
    changes = [{}, {"seed": 1}, {"methods": "clipped-nsgdm"}, {"T": 101}, {"p": 1.51}]
    changes += [{"schedule": "theorem", "delta": delta} for delta in (0.1, 0.2)]
    jobs = [one_cell(("draws",), **change).job for change in changes]
    signs = [np.sign(follow(job, range(2000), [1, 2])["draw.zeta"]).ravel() for job in jobs]
    assert abs(np.corrcoef(signs) - np.eye(len(jobs))).max() < 4.5 / 8000**0.5


def test_a_sweep_shares_its_problem_and_its_trace_only_where_they_are_the_same():
    keys = study(T=100, methods="sgd", problem={"name": "flower"})
    keys["grid"] |= {"step_scale": [1, 2], "sigma": [1, 2], "dimension": [2, 3]}
    cells = cells_of(read_study(keys))
    assert len({id(cell.job.program) for cell in cells}) == 2
    assert len({cell.job.key for cell in cells}) == 8
    assert all(cell.model.start.size == cell.record.axes["dimension"] for cell in cells)
