"""Long vectors are now summed in another order than in release 0.1, and no cell mixes the two."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import rates

METRICS = ["avg_grad_norm", "late_grad_norm", "noise_term"]


@pytest.fixture
def here(tmp_path):
    return shutil.copytree(Path(__file__).parent / "begun-0.1", tmp_path / "copy")


def by_run(runs):
    return runs.set_index(["variant", "T", "replicate"]).sort_index()[METRICS]


def run(here, out=None, **changes):
    study = here / "study.toml"
    for old, new in changes.values():
        study.write_text(study.read_text().replace(old, new))
    return by_run(rates.run(study, out and here / out, progress=False).runs)


def released(here):
    return by_run(pd.read_parquet(here / "finished.parquet"))


def test_a_new_folder_differs_from_the_release_by_rounding_alone(here):
    new, old = run(here), released(here)
    pd.testing.assert_frame_equal(new, old, rtol=1e-9)
    for _, cell in (new != old).groupby(["variant", "T"]):
        assert cell["avg_grad_norm"].any()


def test_a_folder_that_the_release_began_is_finished_to_its_bits(here):
    assert run(here, "begun").equals(released(here))
    assert run(here, "begun").equals(released(here))


def test_more_replicates_keep_their_cells_order_and_a_new_cell_takes_the_new_one(here):
    grown = run(here, "begun", replicates=("= 40", "= 60"), T=("400]", "400, 800]"))
    assert grown.loc[released(here).index].equals(released(here))
    fresh = run(here)
    assert grown.query("T == 800").equals(fresh.query("T == 800"))
    added = (grown != fresh).query("T < 800 and replicate >= 40")
    assert added["avg_grad_norm"].groupby(["variant", "T"]).any().all()
