"""The generators against their published answers, from the tests of Rust's rand_xoshiro crate."""

import numpy as np
import pytest
from scipy import stats

from rates.lanes.evaluate import evaluate
from rates.lanes.kernel import Runner
from rates.lanes.program import Program
from rates.lanes.random import WORDS, Random, seeds, splitmix
from rates.lanes.value import coordinates, variable

XOSHIRO = [
    41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205,
    9973669472204895162, 14011001112246962877, 12406186145184390807, 15849039046786891736,
    10450023813501588000,
]  # fmt: skip
SPLITMIX_SEED = 1477776061723855037
SPLITMIX = [1985237415132408290, 2979275885539914483, 13511426838097143398, 8488337342461049707]


def program_of(updates):
    return Program({variable(k, v.node.size, "bits").node: v.node for k, v in updates.items()})


@pytest.mark.parametrize("width", [2, 16])
def test_xoshiro_known_answers(width):
    rng = Random()
    program = program_of({"out": rng.word()} | rng.updates())
    start = {name: np.array([k], np.uint64) for k, name in enumerate(WORDS, start=1)}
    runner = Runner(program, program.state(1, start), {}, width=width)
    for t, expected in enumerate(XOSHIRO):
        runner.advance(t, t + 1)
        assert runner.state()[0].view(np.uint64)[0] == expected


def test_splitmix_known_answers_in_numpy_and_compiled():
    assert splitmix(np.uint64(SPLITMIX_SEED), np.arange(4, dtype=np.uint64)).tolist() == SPLITMIX
    program = program_of({"out": splitmix(SPLITMIX_SEED, coordinates(4))})
    runner = Runner(program, program.state(1, {}), {}, width=2)
    runner.advance(0, 1)
    assert runner.state()[:, 0].view(np.uint64).tolist() == SPLITMIX


def test_a_seed_depends_only_on_the_stream_and_the_index():
    few, many, other = seeds("a", range(5, 7)), seeds("a", range(9)), seeds("b", range(9))
    assert all((few[name] == many[name][5:7]).all() for name in WORDS)
    words = np.concatenate([*many.values(), *other.values()])
    assert len(set(words.tolist())) == len(words)


def test_draws_have_their_laws_and_are_uncorrelated():
    def draws(rng, _):
        return rng.uniform(), rng.sign(), rng.normal(), rng.uniform(6), rng.normal(6), rng.sign(70)

    made = evaluate(draws, np.zeros(20000), stream="test")
    for sample, law in [
        (made[0], "uniform"),
        (made[2], "norm"),
        (made[3], "uniform"),
        (made[4], "norm"),
    ]:
        assert stats.kstest(sample.ravel(), law).pvalue > 1e-3
    correlations = np.corrcoef(np.column_stack(made).T)
    assert abs(correlations - np.eye(len(correlations))).max() < 5 / 20000**0.5
