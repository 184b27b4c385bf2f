"""Long vectors may change their last bits, in a way that no layout and no guard can tell apart."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array
from small_programs import after, operations, program_of, slope

from rates.formulas import clip, norm, unit
from rates.lanes import kernel
from rates.lanes.codegen import layout, loop, passes
from rates.lanes.codegen.hope import hopeful
from rates.lanes.graph import ordered
from rates.lanes.random import Random
from rates.lanes.rows import Rows
from rates.lanes.value import variable


def points(size, count=1):
    return np.random.default_rng(size).normal(size=(count, size, 5))


def fma(a, b, c):
    return float(Fraction(a) * Fraction(b) + Fraction(c))


@pytest.fixture
def recompiled(monkeypatch):
    """Makes the next kernels anew, with these parts of the compiler replaced."""

    def replace(module, name, value):
        monkeypatch.setattr(module, name, value)
        monkeypatch.setattr(kernel, "_KERNELS", {})
        monkeypatch.setattr(kernel.disk, "name", lambda digest, width, _: f"{name}{digest}{width}")
        monkeypatch.setattr(kernel.disk, "load", lambda _: None)
        monkeypatch.setattr(kernel.disk, "save", lambda _, *result: result)

    return replace


@pytest.mark.parametrize(("size", "strands"), [(21, 1), (517, 8)])
def test_a_dot_product_is_summed_in_strands(size, strands):
    u, v = points(size, 2)
    found = after(program_of(y=variable("u", size) @ variable("v", size)), 2, u=u, v=v)["y"]
    whole, totals = size - size % strands, np.zeros(strands)
    for i in range(whole):
        totals[i % strands] = fma(u[i, 0], v[i, 0], totals[i % strands])
    while len(totals) > 1:
        totals = totals.reshape(2, -1).sum(0)
    for i in range(whole, size):
        totals[0] = fma(u[i, 0], v[i, 0], totals[0])
    assert found[0, 0] == totals[0]


@pytest.mark.parametrize("size", [15, 16])
def test_only_a_long_combination_is_rounded_once(size):
    u, v = points(size, 2)
    program = program_of(y=0.1 * variable("u", size) + variable("v", size))
    assert program.is_fused == (size == 16) == (program.key({}) != program.unfused.key({}))
    expected = np.vectorize(fma)(0.1, u, v) if program.is_fused else 0.1 * u + v
    assert np.array_equal(after(program, 2, u=u, v=v)["y"], expected)
    assert np.array_equal(after(program.unfused, 2, u=u, v=v)["y"], 0.1 * u + v)


@pytest.mark.parametrize(
    "formula",
    [
        lambda u, v: 0.1 * u - 0.1 * v,
        lambda u, v: 0.1 * u + -0.1 * v,
        lambda u, v: 0.1 * u + -(0.1 * v),
        lambda u, v: 0.3 * unit(u) - 0.3 * unit(v),
        lambda u, v: unit(u / (1 + u @ u) - (w := v + 0.9 * (u - v)) / (1 + w @ w)),
        lambda u, v: np.sign(0.1 * u + 0.1 * (0 - v)),
    ],
)
def test_equal_terms_still_cancel(formula):
    (u,) = points(40)
    program = program_of(y=formula(variable("u", 40), variable("v", 40)))
    assert not after(program, 2, u=u, v=u)["y"].any()


def test_a_difference_that_is_normalised_stays_zero_however_its_sides_were_made():
    def formula(x):
        return 0.3 * x + x / (x @ x)

    u = variable("u", 40)
    program = program_of(old=formula(unit(u)), x=unit(u))
    compared = unit(formula(variable("x", 40)) - variable("old", 40))
    both = program_of(old=formula(unit(u)), x=unit(u), y=compared)
    assert "fma" in operations(program)
    assert not after(both, 2, u=points(40)[0])["y"].any()


@pytest.mark.parametrize("of_a_row", [False, True])
def test_a_sum_keeps_its_bits_beside_another(of_a_row):
    x, (at,) = variable("x", 516), points(516)
    rng, rows = Random(), Rows(csr_array(at.T), np.ones(5))
    v = rows.batch(slope, rng, 1)(x) if of_a_row else np.tanh(x)
    alone, beside = (program_of(y=v @ v, **rng.updates(), **more) for more in ({}, {"z": v @ x}))
    assert np.array_equal(after(alone, 2, x=at)["y"], after(beside, 2, x=at)["y"])


def test_a_long_vector_that_decides_is_not_fused_even_if_it_comes_from_a_number():
    k = np.arange(1.0, 41)
    program = program_of(y=np.sign(variable("a") * k + (0 - 0.1 * k)))
    assert not after(program, 2, a=np.full(5, 0.1))["y"].any()


@pytest.mark.parametrize("size", [0.0, 1e-305, 1e-150, 1e-90, 1.0, 1e90, 1e150, 1e305])
@pytest.mark.parametrize("step", [1e-250, 8.0, 1e250])
def test_a_factor_that_moves_neither_overflows_nor_underflows(size, step):
    def formulas(x, step):
        shares = x * x * (1 / np.maximum(x @ x, 1e-307))
        return {"moved": step * unit(x), "length": norm(unit(x)), "shares": shares @ shares}

    (x,) = size * points(20)
    program = program_of(**formulas(variable("x", 20), variable("step")))
    found = after(program, 2, x=x, step=np.full(5, step))
    with np.errstate(all="ignore"):
        for name, expected in formulas(x[:, 0], step).items():
            assert found[name][:, 0] == pytest.approx(expected, rel=1e-14, abs=0, nan_ok=True)


def clipped_momentum(size, level):
    rng, x, d = Random(), variable("x", size), variable("d", size)
    noise = rng.sign(size) / np.sqrt(rng.uniform() * size)
    g = clip(x * np.linspace(0.5, 1, size) + noise, level)
    d = 0.9 * d + 0.1 * g
    others = {"previous": x, "most": (x * d).max(), "total": variable("total") + abs(g).sum()}
    return program_of(x=x - 0.01 * unit(d), d=d, **others, **rng.updates())


def same_bits(found, expected):
    return all(found[name].tobytes() == expected[name].tobytes() for name in expected)


@pytest.mark.parametrize("size", [37, 517])
def test_lanes_give_the_same_bits_whether_they_hold_replicates_or_coordinates(size, recompiled):
    program = clipped_momentum(size, 8.0)
    expected = after(program, 150, 8)
    assert all(same_bits(after(program, 150, width), expected) for width in (1, 2))
    recompiled(passes, "register", lambda: 8)
    assert all(same_bits(after(program, 150, width), expected) for width in (1, 2))


def test_lanes_hold_coordinates_where_the_vectors_are_very_long_and_read_in_order(monkeypatch):
    monkeypatch.setattr(layout, "register", lambda: 4)
    x = variable("x", 600)
    assert layout.best_width(clipped_momentum(600, 8.0)) == 1
    assert layout.best_width(clipped_momentum(600, 8.0).unfused) == 4
    assert layout.best_width(clipped_momentum(300, 8.0)) == 8
    assert layout.best_width(program_of(x=np.roll(x, 1))) == 4


def test_hope_changes_no_bit_whether_the_clip_acts_always_sometimes_or_never(recompiled):
    program = clipped_momentum(24, variable("level"))
    assert hopeful(program.updates)
    levels = [np.full(5, level) for level in (0.5, 10.0, 30.0, 1e9)]
    found = [after(program, 3000, level=level) for level in levels]
    assert len({each["x"].tobytes() for each in found}) == len(levels)
    recompiled(loop, "hopeful", lambda _: None)
    for level, each in zip(levels, found, strict=True):
        assert same_bits(each, after(program, 3000, level=level))


@pytest.mark.parametrize("holes", [0, 0.02])
def test_categorical_rows_share_their_pairs(holes):
    rng = np.random.default_rng(0)
    features = np.eye(2)[rng.integers(0, 2, (4000, 9))].reshape(4000, 18)
    features *= rng.random(features.shape) >= holes
    features[:50:7], labels = 0, rng.normal(size=4000)
    rows, x = Rows(csr_array(features), labels), variable("x", 18)
    program = program_of(gradient=rows.gradient(slope, x), mean=rows.mean(slope, x))
    loops = [n for n in ordered(program.updates.values()) if n.op == "rows"]
    assert all(len(n.args[4].detail) < features.sum() / 2.5 for n in loops)
    assert "all rows" in operations(program)

    (at,) = points(18)
    found, weights = after(program, 2, x=at), slope(features @ at, labels[:, None])
    assert found["gradient"] == pytest.approx(features.T @ weights / 4000, abs=1e-14)
    assert found["mean"][0] == pytest.approx(weights.mean(0), abs=1e-14)
