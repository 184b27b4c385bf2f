"""Random programs against NumPy, and the self-check against functions broken on purpose.

scripts/differential runs the long forms.
"""

from functools import cache

import numpy as np
import pytest
from helpers import run, study
from random_programs import FORMS, differences, function, random_forms, source

import rates
from rates.lanes.evaluate import evaluate
from rates.lanes.graph import EXPANSIONS
from rates.lanes.value import FUNCTIONS, Value, lift, step_number, variable

PARTS = 6
# Only the generator's own integers can be shifted, and an empty array has no right value.
NAMES = sorted(set(FUNCTIONS) - {"left_shift", "right_shift", "empty_like"})
SIZE = 3


@pytest.mark.parametrize("part", range(PARTS))
def test_every_form_agrees_with_numpy(part):
    assert next(differences(FORMS[part::PARTS], part), None) is None


def test_random_programs_agree_with_numpy(full):
    for seed in range(1000 if full else 3):
        assert next(differences(random_forms(seed), seed), None) is None, f"seed {seed}"


def test_long_vectors_agree_with_numpy(full):
    """Few forms at a time, since one comparison stops a whole program from fusing."""
    for seed in range(300 if full else 6):
        options = {"lanes": 6, "steps": 2, "sizes": (17, 24), "width": 2 ** (seed % 3)}
        assert next(differences(random_forms(seed, 7), seed, **options), None) is None, seed


def test_a_sum_of_exponentials_with_one_dominant_term_is_that_term():
    rows = np.array([[-1e50, 0.016], [-800, 1e-20], [0.3, -np.inf]])
    assert np.array_equal(evaluate(np.logaddexp.reduce, rows), rows.max(axis=1))


def test_the_comparison_can_fail(monkeypatch):
    monkeypatch.setitem(EXPANSIONS, "log2", lambda n: (Value(n) - 1).node)
    assert "np.log2" in next(differences([("S", "np.log2(S)")], 0))


def program_of(form):
    return function(source([form], seed=1), SIZE)


def results(step, x, t):
    return step(x[0], x[1], x.copy(), 0.4 - x, np.outer(x + 0.2, x[::-1]) + np.eye(SIZE), t, t)


@cache
def forms_by_function():
    """For each compiled function, the shortest form that names it, or else that calls it."""
    found, named, called = {}, {}, set()

    def noting(name, real):
        return lambda *args, **options: called.add(name) or real(*args, **options)

    with pytest.MonkeyPatch.context() as patch:
        for name, real in FUNCTIONS.items():
            patch.setitem(FUNCTIONS, name, noting(name, real))
        for form in [("", "pass"), *sorted(FORMS, key=lambda form: len(form[1]))]:
            results(program_of(form), variable("x", SIZE), step_number())
            found = dict.fromkeys(called, form) | found
            named = {name: form for name in called if f"np.{name}(" in form[1]} | named
            called.clear()
    return found | named


def test_the_forms_cover_all_that_compiles():
    assert set(NAMES) <= set(forms_by_function())


def spoilt(real):
    """The function, but a little off. A mask or a whole number is off by one."""

    def off(result):
        if isinstance(result, list | tuple):
            return type(result)(map(off, result))
        if not isinstance(result, Value):
            return result + 1
        if result.boolean:
            return REAL["logical_not"](result)
        return REAL["add"](REAL["multiply"](result, 1 + 1e-6), 1e-6)

    def broken(*args, **options):
        if (result := real(*args, **options)) is None:
            return args[0].write(off(lift(args[0])))
        return off(result)

    return broken


REAL = dict(FUNCTIONS)


def test_breaking_any_one_function_stops_a_study_that_uses_it(full):
    def update(s, gradient, c):
        made = results(step, s.x, s.t).values()
        s.total = sum(np.sum(np.where(np.isfinite(each), each, 0.0)) for each in made)
        s.x = s.x - c.step * gradient(s.x)

    schedule = rates.Schedule("plain", lambda s: {"step": 0.1})
    method = rates.Method("mine", update, [schedule], scalars="total")
    bowl = rates.Problem("bowl", np.sum, lambda x: x, start=[0.9, 0.3, 0.1], L=1)
    keys = study(T=9, methods=[method], problem=bowl, replicates=1, noise={"sigma": 0})
    unnoticed = []
    for name in NAMES if full else ("expm1", "greater", "roll", "copyto"):
        step = program_of(forms_by_function()[name])
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(FUNCTIONS, name, spoilt(REAL[name]))
            # Finding the line would compile a second kernel.
            patch.setattr("rates.model.check.replay.first_difference", lambda *_: None)
            try:
                run(keys)
                unnoticed.append(name)
            except rates.InputError as error:
                if "the compiled formulas give" not in str(error):
                    unnoticed.append(f"{name}: {error}")
    assert not unnoticed
