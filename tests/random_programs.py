"""Random programs over all that compiles, and their comparison with NumPy.

In a template, S, V, M and K stand for a number, a vector, a square matrix and a mask that the
program has so far, W for a whole number, and E for one of S, V and M. N is the vectors' length.
"""

import random
import re
import warnings

import numpy as np
from scipy import special

from rates.lanes import views
from rates.lanes.interpreter import Interpreter
from rates.lanes.kernel import Runner
from rates.lanes.plain import Leaves
from rates.lanes.program import Program
from rates.lanes.rounding import unexplained
from rates.lanes.value import lift, step_number, variable

ONE_ARGUMENT = """abs fabs sqrt square reciprocal sign floor ceil trunc rint round around negative
positive conjugate copy exp exp2 expm1 log log1p log2 log10 sin cos tan sinh cosh tanh arctan
arcsinh nan_to_num"""
TWO_ARGUMENTS = "minimum maximum hypot logaddexp fmod power float_power"
REDUCTIONS = "sum mean average prod var std max amax min amin"
# By the kind of their result, and separated by semicolons or lines.
TEMPLATES = {
    "E": """E + E; E - S; S * E; E * E; E / E; S / E; E // E; E % E; E % 3; E // 0.1; E % -0.3
        E ** 2; E ** 3; E ** -1; E ** 0.5; abs(E) ** 1.5; E ** W; 2 ** E; 10 ** E; divmod(E, S)[1]
        np.clip(E, -1, S); np.where(E > S, E, 0.5); np.round(E, 1); np.copysign(E, 0.5 - (E > 0))
        special.erf(E); special.erfc(E); special.expit(E); special.ndtr(E); special.log_expit(E)
        np.zeros_like(E) + S; np.ones_like(E); np.full_like(E, S); np.astype(E, float)""",
    "S": """V @ V; V[0]; V[-1]; M[1, 0]; np.dot(V, V); np.inner(V, V); np.vdot(M, M); np.trace(M)
        np.linalg.norm(V); np.linalg.norm(V, 1); np.linalg.norm(V, np.inf); np.linalg.norm(V, 3)
        np.linalg.matrix_norm(M); np.linalg.vector_norm(M, ord=1); np.tensordot(M, M); sum(V)
        1.0 * K.sum(); K.mean(); 1.0 * np.count_nonzero(V); 1.0 * np.any(K) - np.all(K); W / 2
        1.0 * np.size(V) + np.ndim(M) * np.shape(M)[0] + S; np.einsum('i,ij,j', V, M, V)
        np.linalg.svdvals(np.tanh(np.nan_to_num(M)))[0]
        np.linalg.svd(np.tanh(np.nan_to_num(M)), compute_uv=False).sum()""",
    "W": """t; t % 3; t // 2; W + 1; W * W; -W; 2 ** abs(W % 9); np.floor(np.log2(t))
        W + (t == 2**W); np.ceil(t**0.5); np.floor(np.log10(t * 10)); np.rint(np.tanh(S) * 5)""",
    "K": """V > V; V >= S; V < 1; V <= V; V == V; V != S; K & K; K | K; K ^ K; ~K; K + K; K * K
        K & (t > 1); np.isnan(V); np.isinf(V); np.isfinite(V); np.isclose(V, V); K[::-1]
        np.logical_and(V, K); np.logical_or(K, V); np.logical_xor(K, K); np.logical_not(V)
        np.isin(V, [0, 1, -2]); K & np.isin(t, (1, 3))
        np.where(K, K, ~K); np.maximum(K, K); (M > 0).any(axis=0); V.astype(bool)""",
    "V": """V; V[::-1]; V[:]; M[0]; M[:, -1]; M.T[1]; V.ravel(); np.flip(V); V.view(); V.flatten()
        M @ V; V @ M; A @ V; np.roll(V, 1); np.diag(M).copy(); np.diagonal(M) * 1; V * K; 1.0 * K
        np.where(K, V, S); np.take(V, np.arange(N) // 2); V[[0] * N]; np.repeat(V, 2)[1 : N + 1]
        np.concatenate([V[1:], V[:1]]); np.append(np.diff(V), S); np.hstack([S, V[1:]])
        np.stack([a * S for a in V]); np.split(M, N)[1].squeeze(); np.array_split(M, 2)[0][0]
        np.atleast_1d(V); np.atleast_2d(V)[0]; np.expand_dims(V, 1)[:, 0]; M.reshape(-1)[::N]
        np.linalg.norm(M, axis=0); np.einsum('ij,j->i', M, V); np.einsum('ii->i', M)
        np.cumsum(V); V.cumprod(); np.sort(V); np.median(M, axis=0); np.logaddexp.reduce(M)
        np.add.reduce(M); np.multiply.reduce(M, 1); np.maximum.reduce(M); np.minimum.reduce(M, -1)
        np.add.accumulate(V); np.multiply.accumulate(V); np.maximum.accumulate(V)
        np.minimum.accumulate(V)
        np.divide(V, V, out=np.zeros_like(V), where=K); np.add(V, V, out=np.empty_like(V))""",
    "M": """M; M.T; M[::-1]; M.reshape(N, N); np.swapaxes(M, 0, 1); np.moveaxis(M, 0, 1); M @ M
        M.T @ M; A @ M; np.outer(V, V); M * V; M + V[:, None]; np.triu(M); np.tril(M, -1)
        np.diag(V); np.tile(V, (N, 1)); np.broadcast_to(V, (N, N)).copy(); np.vstack([V, M[1:]])
        np.column_stack([M[:, 1:], V]); np.einsum('ij,kj', M, M); np.roll(M, 1, axis=1)
        np.add.outer(V, V); np.subtract.outer(V, V); np.multiply.outer(V, V); M.cumsum(axis=1)""",
    # Statements, which write through whatever names share the memory.
    "": """V += V; V -= S; V *= V; V /= S; V //= 2; V %= S; V **= 2; M += V; M *= M.T; M @= M
        V[0] = S; V[1:] = V[:-1]; V[::2] *= S; V[K] = S; V[...] = V; V[[0, -1]] = S; M[0] = V
        M[:, 1] -= V; M[1, 0] += S; V.fill(S); np.copyto(V, V, where=K); K &= K; K[0] = S > 0
        np.maximum(V, S, out=V); np.clip(V, -1, 1, out=V); np.asarray(V)[0] = S; S += S
        np.asarray(M)[1] += 1; np.multiply(V, 2, out=V, where=K)""",
}
FORMS = [
    *((kind, form.strip()) for kind, text in TEMPLATES.items() for form in re.split("[;\n]", text)),
    *(("E", f"np.{name}(E)") for name in ONE_ARGUMENT.split()),
    *(("E", f"np.{name}(E, E)") for name in TWO_ARGUMENTS.split()),
    *(("S", f"np.{name}(V)") for name in REDUCTIONS.split()),
    *(("V", f"np.{name}(M, axis={k % 2})") for k, name in enumerate(REDUCTIONS.split())),
]
INPUTS = {"S": ["a", "b"], "V": ["u", "v"], "M": ["m"], "W": ["k"]}
_WHOLE = [0, 1, -1, 2, -2, 3, 4, 8, 10, 0.5, -0.25, 0.1]
_EDGES = [0, 1, -1, 1e-20, -1e-9, 1e-200, 1e15, -1e20, 1e200, 700, np.inf, -np.inf, np.nan]


def source(forms, seed):
    """A function of the inputs and t. It returns every variable as it is at the end."""
    rng, names = random.Random(seed), {kind: list(own) for kind, own in INPUTS.items()}
    names["K"], lines = ["above"], ["above = u > 0.25"]
    for kind, form in forms:
        each = rng.choice("SVM")
        line = re.sub(
            r"\b[ESVMKW]\b", lambda hole, e=each: rng.choice(names[hole[0].replace("E", e)]), form
        )
        if kind := kind.replace("E", each):
            name = f"{kind.lower()}{len(lines)}"
            names[kind].append(name)
            # NumPy has arrays of no dimensions, which change in place. Stand-ins have only numbers.
            line = f"{name} = number({line})" if kind in "SW" else f"{name} = {line}"
        lines.append(line)
    # A program that returned its first mask would never be fused.
    names["K"].remove("above")
    returned = ", ".join(f"{name}={name}" for own in names.values() for name in own)
    return "\n    ".join(["def step(a, b, u, v, m, k, t):", *lines, f"return dict({returned})"])


def function(text, size):
    scope = {"np": np, "special": special, "N": size}
    scope["A"] = np.arange(size * size).reshape(size, size) / 7 - 1
    scope["number"] = lambda x: x[()] if isinstance(x, np.ndarray) else x
    exec(text, scope)
    return scope["step"]


def _starts(shape, lanes, rng):
    """A lane's numbers are ordinary, or whole and the like, or now and then at an edge."""
    numbers = rng.normal(size=(int(np.prod(shape)), lanes))
    numbers[:, 1::3] = rng.choice(_WHOLE, numbers[:, 1::3].shape)
    edges = (rng.random(numbers.shape) < 0.3) & (np.arange(lanes) % 3 == 2)
    return np.where(edges, rng.choice(_EDGES, numbers.shape), numbers)


def differences(forms, seed, lanes=12, steps=3, sizes=(2, 3, 5, 9), width=4):
    """A description of each result that rounding does not explain, with the program."""
    rng, text = np.random.default_rng(seed), source(forms, seed)
    size = int(rng.choice(sizes))
    step = function(text, size)
    shapes = {"S": (), "W": (), "V": (size,), "M": (size, size)}
    shapes = {name: shapes[kind] for kind, own in INPUTS.items() for name in own}
    results = step(**{name: variable(name, own) for name, own in shapes.items()}, t=step_number())
    nodes = {name: lift(value, "real").node for name, value in results.items()}
    program = Program({variable(name, n.size).node: n for name, n in nodes.items()})
    start = {name: _starts(own, lanes, rng) for name, own in shapes.items()}
    start["k"] = rng.integers(-3, 9, (1, lanes)).astype(float)
    runner = Runner(program, program.state(lanes, start), {}, width=width)
    for t in range(1, steps + 1):
        before = runner.state()
        runner.advance(t - 1, t)
        for old, new in zip(before.T, runner.state().T, strict=True):
            leaves = Leaves({name: old[program.rows[name]] for name in shapes}, t=t)
            given = {name: leaves.variable(name, own, "real") for name, own in shapes.items()}
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                expected = step(**given, t=np.float64(t))
                for name, n in nodes.items():
                    assert np.shape(expected[name]) == np.shape(results[name]), f"{name} in {text}"
                    pair = new[program.rows[name]], np.ravel(expected[name]).astype(float)
                    if _really_differ(n, leaves, *pair):
                        yield f"{text}\n{name} is {pair[0]}, not {pair[1]}, from {leaves}"


def _really_differ(n, leaves, found, expected):
    """Coordinate by coordinate, so that a large one hides nothing."""
    apart = np.flatnonzero(~np.isclose(found, expected, rtol=1e-12, atol=0, equal_nan=True))
    graph = Interpreter(views.gather(n, 0, i) if n.size else n for i in apart)
    return unexplained(graph, leaves, {k: (found[i], expected[i]) for k, i in enumerate(apart)})


def random_forms(seed, count=25):
    rng, writes = random.Random(seed), [form for form in FORMS if not form[0]]
    return [rng.choice(writes if rng.random() < 0.15 else FORMS) for _ in range(count)]
