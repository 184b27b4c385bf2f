"""The cheaper forms that kernels use give the bits of the plain ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from small_programs import after, operations, program_of, slope

from rates.formulas import clip
from rates.lanes.codegen.data.tiles import PARTS, SUMS, tiled
from rates.lanes.codegen.motion import ahead, hoisted
from rates.lanes.random import Random
from rates.lanes.rows import Rows
from rates.lanes.value import lift, variable


def data(count, dimension, share, ones=False):
    """Some rows are empty."""
    rng = np.random.default_rng(0)
    kept = rng.random((count, dimension)) < share * rng.integers(0, 3, (count, 1))
    return csr_array(kept * (1.0 if ones else rng.normal(size=kept.shape))), rng.normal(size=count)


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 14), st.integers(0, 4)), min_size=1))
def test_tiles_hold_every_term_once_and_in_order(terms):
    tiles = tiled(*np.array(terms).T, np.arange(1.0, len(terms) + 1), (3, 15, 5))
    found = []
    for group in range(3):
        for tile in range(*tiles.firsts[group : group + 2]):
            for place in range(*tiles.starts[tile : tile + 2] * SUMS):
                target, factor = tiles.targets[tile * SUMS + place % SUMS], tiles.factors[place]
                if factor:
                    found.append((group, target, factor, tiles.sources[place] // PARTS))
                else:
                    assert tiles.sources[place] == 5 * PARTS
    expected = [(group, target, k + 1, source) for k, (group, target, source) in enumerate(terms)]
    assert sorted(found, key=lambda term: term[:2]) == sorted(expected)


@pytest.mark.parametrize(("ones", "width"), [(False, 4), (True, 8)])
def test_a_full_gradient_has_the_bits_of_a_loop_over_the_rows(ones, width):
    features, labels = data(600, 23, 0.2, ones)
    rows, x = Rows(features, labels), variable("x", 23)
    program = program_of(gradient=rows.gradient(slope, x), mean=rows.mean(slope, x))
    assert "rows" not in operations(program)

    points = np.random.default_rng(1).normal(size=(23, 5))
    gradient, mean = np.zeros((23, 5)), np.zeros(5)
    for a, label in zip(features.toarray(), labels, strict=True):
        weight = slope(sum(a[:, None] * points), label) * (1 / 600)
        gradient, mean = gradient + a[:, None] * weight, mean + weight
    found = after(program, 2, width, x=points)
    assert np.array_equal(found["gradient"], gradient)
    assert np.array_equal(found["mean"][0], mean)


def sgd(direction, dense):
    rng, x = Random(), variable("x", 400)
    gradient = Rows(*data(50, 400, 0.02)).batch(slope, rng, 1)(x)
    # A sum over x rules the sparse form out.
    more = {"total": x.sum()} if dense else {}
    return program_of(x=x - 0.1 * direction(gradient), previous=x, **rng.updates(), **more)


def test_a_step_along_one_row_visits_only_that_row_and_keeps_its_bits():
    sparse, dense = (sgd(lambda g: clip(g, 0.5), each) for each in (False, True))
    assert {"row sum", "row update"} <= operations(sparse) - operations(dense)
    found, expected = after(sparse, 60), after(dense, 60)
    assert np.count_nonzero(found["x"]) > 500
    assert all(found[name].tobytes() == expected[name].tobytes() for name in found)


def test_drawn_rows_give_the_same_bits_whichever_lanes_they_share_a_block_with():
    program = sgd(lambda g: g + 1e-3, False)
    assert "row update" not in operations(program)
    narrow, wide = (after(program, 20, width)["x"] for width in (2, 8))
    assert np.array_equal(narrow, wide)


def test_a_sparse_step_that_divides_an_empty_row_by_its_length_diverges():
    program = sgd(lambda g: g / np.sqrt(g @ g), False)
    assert "row update" in operations(program)
    assert np.isnan(after(program, 60)["x"]).any(axis=0).all()


def test_products_read_views_in_place_and_mirror_symmetric_results():
    def formula(X, product):
        A = product(X, X.T)
        return product(product(A, A), X[::-1, 1:])

    def in_order(a, b):
        return sum(a[:, k, None] * b[k] for k in range(len(b)))

    program = program_of(y=formula(variable("x", (7, 5)), np.matmul))
    assert not {"take", "gather"} & operations(program)
    points = np.random.default_rng(0).normal(size=(35, 5))
    expected = formula(points[:, 3].reshape(7, 5), in_order)
    assert np.array_equal(after(program.unfused, 2, x=points)["y"][:, 3], expected.ravel())
    assert after(program, 2, x=points)["y"][:, 3] == pytest.approx(expected.ravel(), rel=1e-12)


@pytest.mark.parametrize("ones", [False, True])
def test_a_constant_matrix_skips_its_zeros_but_not_their_products_with_infinity(ones):
    def formulas(A, X):
        return {"left": A @ X[::-1], "right": X.T @ A.T, "vector": A @ X[:, 1]}

    A, X = data(70, 23, 0.15, ones)[0].toarray(), variable("x", (23, 3))
    sparse, dense = program_of(**formulas(A, X)), program_of(**formulas(variable("a", A.shape), X))
    assert operations(sparse).isdisjoint(["matmul", "fused matmul"])
    points = np.random.default_rng(0).normal(size=(69, 5))
    finite = after(sparse, 2, x=points)
    points[4, 2] = np.inf
    found, expected = after(sparse, 2, x=points), after(dense, 2, x=points, a=A.reshape(-1, 1))
    for name in ("left", "right", "vector"):
        assert np.array_equal(found[name], expected[name], equal_nan=True)
        assert np.isnan(found[name]).any() and np.isinf(found[name]).any()
        assert found[name][:, :2].tobytes() == finite[name][:, :2].tobytes()


def test_integers_become_the_nearest_reals():
    whole = np.array([[0, -1, 2**53 + 1, -(2**63), 2**63 - 1], [2**32, 2**62 + 513, -7, 3, 2**31]])
    program = program_of(y=lift(variable("k", 2, "bits"), "real"))
    assert np.array_equal(after(program, 2, k=whole)["y"], whole.astype(float))


def test_extremes_pass_nan_on():
    a, b = np.array([[1, np.nan, 2, -np.inf, np.nan], [np.nan, 1, 3, 0, np.nan]])
    program = program_of(y=np.maximum(variable("a"), variable("b")))
    assert np.array_equal(after(program, 2, a=a, b=b)["y"][0], np.maximum(a, b), equal_nan=True)


def test_what_never_changes_is_hoisted_and_the_first_sum_is_taken_ahead():
    x, c = variable("x", 9), variable("c", 9)
    fixed = np.sqrt(c + 1)
    program = program_of(x=fixed * x / (x @ x))
    assert hoisted(program.updates) == [fixed.node]
    assert list(ahead(program.updates, 4)) == [(x @ x).node]
    points, numbers = np.random.default_rng(0).random((2, 9, 5))
    found = after(program, 4, x=points, c=numbers)["x"]
    for _ in range(4):
        points = np.sqrt(numbers + 1) * points / sum(points * points)
    assert np.array_equal(found, points)
