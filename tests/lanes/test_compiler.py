"""Compiled programs against the same formulas run by NumPy."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rates.formulas import rarely
from rates.lanes.codegen.motion import carried
from rates.lanes.kernel import Runner
from rates.lanes.program import Program
from rates.lanes.value import parameter, step_number, variable

# Each makes a vector from two others, and none lets values grow quickly.
MOVES = [
    lambda a, b, t: a,
    lambda a, b, t: 0.5 * a - 0.25 * b,
    lambda a, b, t: a / (1 + b @ b),
    lambda a, b, t: a / np.sqrt(1 + b * b),
    lambda a, b, t: np.roll(a, 1),
    lambda a, b, t: np.roll(a + b, -1) * 0.5,
    lambda a, b, t: a[::-1] * 0.5 + b[1] / t,
    lambda a, b, t: np.concatenate([a[:1], 0.5 * (a[1:] - b[:-1])]),
    lambda a, b, t: np.where(a > b, a, 0.5 * b) - 0.1 * a.max(),
    lambda a, b, t: np.clip(a, -abs(b), 1 / (1 + b * b)),
    lambda a, b, t: a * rarely(a[0] > b[0], 1 / (1 + (a + b) @ (a + b)), 0.9),
    lambda a, b, t: b + 0.1 * rarely(t == 3, np.roll(a * 0.5, 1) @ np.ones(len(a)), 0.0),
]
recipes = st.lists(
    st.tuples(st.sampled_from(range(len(MOVES))), st.integers(0, 20), st.integers(0, 20)),
    min_size=1,
    max_size=7,
)


def one_step(recipe, outputs, vectors, t):
    made = list(vectors)
    for move, a, b in recipe:
        made.append(MOVES[move](made[a % len(made)], made[b % len(made)], t))
    return [made[-1 - k % len(made)] for k in outputs]


@settings(max_examples=80)
@given(recipes, st.tuples(*[st.integers(0, 9)] * 3), st.sampled_from([3, 7, 19, 517]))
def test_any_program_agrees_with_numpy(recipe, outputs, size):
    """Swaps, lags and shifts included: the planner overwrites vectors in place."""
    old = [variable(name, size) for name in "abc"]
    new = one_step(recipe, outputs, old, step_number())
    program = Program({a.node: b.node for a, b in zip(old, new, strict=True)})
    start = np.random.default_rng(0).normal(size=(3 * size, 5))
    runner = Runner(program, start, {}, width=1 if size > 500 else 4)
    runner.advance(0, 3)
    runner.advance(3, 5)
    for lane in range(5):
        vectors = start[:, lane].reshape(3, size)
        for t in range(1, 6):
            vectors = one_step(recipe, outputs, vectors, t)
        assert runner.state()[:, lane] == pytest.approx(np.concatenate(vectors), abs=1e-11)


def lagged_program():
    x, before = variable("x", 2), variable("before", 2)
    new = x + parameter("h") * (x / (x @ x) - before / (before @ before))
    return Program({x.node: new.node, before.node: x.node})


def test_a_formula_in_the_last_iterate_is_carried_not_recomputed():
    ((stale, fresh),) = carried(lagged_program().updates).items()
    x, before = variable("x", 2), variable("before", 2)
    assert stale is (before / (before @ before)).node
    assert fresh is (x / (x @ x)).node


def test_a_deep_program_survives_pickling():
    x = y = variable("x")
    for _ in range(3000):
        y = y * 0.5 + 1
    program = Program({x.node: y.node})
    assert pickle.loads(pickle.dumps(program)).updates == program.updates


@pytest.mark.parametrize("other", [0.25, -0.0])
def test_a_changed_constant_changes_the_digest(other):
    x = variable("x")
    digests = {Program({x.node: (x + constant).node}).digest for constant in (0.0, other)}
    assert len(digests) == 2
