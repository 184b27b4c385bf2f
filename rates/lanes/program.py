"""One step of a loop, ready to compile, and the digests that name it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from hashlib import sha256

import numpy as np

from rates.lanes.fusion import fused
from rates.lanes.graph import EXPANSIONS, PROVISOS, Node, ordered, rebuilt


def _expanded(values: Iterable[Node]) -> list[Node]:
    return rebuilt(values, lambda n: EXPANSIONS[n.detail](*n.args) if n.op == "call" else n)


def _amended(values: Iterable[Node]) -> list[Node]:
    return rebuilt(values, lambda n: n.args[0] if n.op == "amended" else n)


def _digest(variables: Iterable[Node], values: Iterable[Node]) -> str:
    pairs = [(old.digest, new.digest) for old, new in zip(variables, values, strict=True)]
    return sha256(repr(pairs).encode()).hexdigest()


class Program:
    """One step of a loop: for each state variable, its next value.

    A replicate's state is a column of 64-bit words, one row for each coordinate of each variable.
    A variable that is read and has no update keeps its first value. `is_fused` says that `fusion`
    has changed something, which it does only to long vectors.
    """

    def __init__(self, updates: Mapping[Node, Node], fuse: bool = True) -> None:
        kept = {n: n for n in ordered(updates.values()) if n.op == "state" and n not in updates}
        updates = {**updates, **kept}
        expanded, written = _expanded(updates.values()), _amended(updates.values())
        # Before the calls are expanded, since their own arithmetic is rounded with care.
        chosen = fused(written) if fuse else written
        self.is_fused = chosen != written
        values = _amended(_expanded(chosen) if self.is_fused else expanded)
        # First, so that pickle meets each node after its arguments and never recurses deeply.
        self.nodes, self._all = ordered(values), ordered(expanded)
        self._expanded, self._keys = expanded, dict[frozenset, str]()
        self.updates = dict(zip(updates, values, strict=True))
        self.parameters = sorted(n.detail for n in self.nodes if n.op == "parameter")
        self.rows: dict[str, slice] = {}
        self.height = 0
        for variable in self.updates:
            self.rows[variable.detail] = slice(self.height, self.height + max(variable.size, 1))
            self.height += max(variable.size, 1)

    @cached_property
    def digest(self) -> str:
        """Equal exactly when the formulas are, whatever their names, files or comments."""
        return _digest(self.updates, self.updates.values())

    def key(self, parameters: Mapping[str, float]) -> str:
        """The digest that runs with these parameters are stored under. See `amended`."""
        if self.is_fused:
            return self.digest
        provisos = {n.detail for n in self._all if n.op == "amended"}
        met = frozenset(p for p in provisos if p is None or PROVISOS[p[0]](parameters[p[1]]))
        if met not in self._keys:
            filed = rebuilt(
                self._expanded, lambda n: n.args[n.detail in met] if n.op == "amended" else n
            )
            self._keys[met] = _digest(self.updates, filed)
        return self._keys[met]

    @cached_property
    def unfused(self) -> "Program":
        """The same formulas, rounded as the first release rounded them."""
        if not self.is_fused:
            return self
        return Program(dict(zip(self.updates, self._expanded, strict=True)), fuse=False)

    @property
    def arrays(self) -> list[Node]:
        """The constant arrays, such as a data set."""
        return [n for n in self.nodes if n.op == "array"]

    def state(self, count: int, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """A state for `count` replicates: 0, but for the named variables."""
        state = np.zeros((self.height, count))
        for name, value in values.items():
            state[self.rows[name]] = value.view(float)
        return state
