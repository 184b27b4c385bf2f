"""Where NumPy's result is exact, or at an edge, the compiled one is the same."""

from itertools import product

import numpy as np
import pytest
from scipy import special

from rates.lanes.evaluate import evaluate
from rates.lanes.program import Program
from rates.lanes.value import parameter, step_number, variable

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SIZES = [0, 5e-324, 1e-300, 1e-20, 0.1, 0.3, 0.5, 1, 2, 3, 5, 7.5, 1e15, 1e20, 1e200, np.inf]
EDGES = [*SIZES, *(-float(size) for size in SIZES), np.nan]
PAIRS = np.array([*product(EDGES, EDGES), *np.random.default_rng(0).normal(size=(999, 2))]).T


def same(formula, *points):
    """Against NumPy on single numbers, where it uses the C library on every processor."""
    expected = [formula(*numbers) for numbers in zip(*np.array(points, float), strict=True)]
    found = evaluate(formula, *np.array(points, float))
    np.testing.assert_array_equal(np.transpose(found), expected)


def test_whole_powers():
    same(lambda k: (2**k, 0.5**k, 10**k, 3**k, (-2) ** k, 1.5**k), np.arange(-1100, 1100))
    same(lambda a, b: a**b, *np.transpose([*product([0, 1, -1, 2, -3, 7, 0.25], range(-9, 30))]))
    same(lambda a, b: a**b, [16, 4, 1, -np.inf, 0.3, np.nan], [0.25, 1.5, np.inf, 0.5, 1, 0])
    same(lambda a, b: a**b, *np.transpose([*product([-0.3, -1, -3.3, 0], [np.inf, -np.inf])]))


def test_logarithms_of_exact_powers():
    same(np.log2, 2.0 ** np.arange(-1074, 1024))
    same(np.log10, [float(f"1e{k}") for k in range(-20, 23)])


def test_a_schedule_rounds_as_it_does_in_numpy():
    def schedule(t):
        rounded = np.ceil(t**0.25), np.floor(t ** (1 / 3)), np.floor(t**1.5), t**1.5 % 2 == 0
        return (*rounded, np.floor(np.log(t) / np.log(2)), t**-0.25 <= 0.5)

    same(schedule, np.arange(1, 5000))


def test_floor_division_and_remainders():
    same(lambda a, b: (a % b, np.fmod(a, b), a % 0.1, a % 3, a // 2), *PAIRS)
    # Above 2⁵¹ a quotient is no longer exact in NumPy.
    a, b = PAIRS[:, ~(abs(PAIRS[0] / PAIRS[1]) > 2**51) | (PAIRS[1] == 0)]
    same(lambda a, b: a // b, a, b)


@pytest.mark.parametrize("function", [np.hypot, np.logaddexp])
def test_edges_of_two_numbers(function):
    np.testing.assert_allclose(evaluate(function, *PAIRS), function(*PAIRS), rtol=1e-14, atol=3e-16)


def test_small_and_large_arguments():
    x = np.concatenate([EDGES, np.geomspace(1e-30, 1e300, 3000), np.linspace(-1, 1, 999)])
    erf, sin, cos = evaluate(lambda x: (special.erf(x), np.sin(x), np.cos(x)), x)
    np.testing.assert_allclose(erf, special.erf(x), rtol=5e-15)
    np.testing.assert_allclose([sin, cos], [np.sin(x), np.cos(x)], rtol=0, atol=2e-15)


@pytest.mark.parametrize(
    ("formula", "kept", "corrected"),
    [(lambda t, c: c**t, 0.9, 2.0), (lambda t, c: t**c, 0.7, 3.0), (lambda t, c: t % c, 10.0, 0.1)],
)
def test_stored_runs_keep_their_key_only_where_they_were_right(formula, kept, corrected):
    program = Program({variable("x").node: formula(step_number(), parameter("c")).node})
    assert program.key({"c": kept}) != program.digest == program.key({"c": corrected})
