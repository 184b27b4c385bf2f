"""Work that can move out of a step, or into the one before, without changing a bit."""

from collections.abc import Collection, Mapping

from rates.lanes.codegen.plan import STORING, cost, immediate
from rates.lanes.graph import REDUCTIONS, Node, ordered, substituted

Updates = Mapping[Node, Node]


def lagging(updates: Updates) -> dict[Node, Node]:
    """The state variables that only remember another one's last value, such as x_{t−1}."""
    return {old: new for old, new in updates.items() if new.op == "state" and new is not old}


def _formulas_in(leaves: Collection[Node], updates: Updates) -> set[Node]:
    """What each step works out from `leaves` and from things that never change."""
    found = {*leaves, *(old for old, new in updates.items() if new is old)}
    for n in ordered(updates.values()):
        if n.op not in ("state", "time") and found.issuperset(n.args):
            found.add(n)
    return found


def _outermost(inner: set[Node], updates: Updates) -> list[Node]:
    """Those of `inner` that the rest of the step uses."""
    rest = ordered(updates.values(), inner, immediate)
    return [*dict.fromkeys(arg for n in rest for arg in immediate(n) if arg in inner)]


def hoisted(updates: Updates) -> list[Node]:
    """Formulas that differ between lanes but never change. LLVM hoists shared numbers itself."""

    def pays(n: Node) -> bool:
        recipe = ordered([n])
        if not any(m.op == "state" for m in recipe):
            return n.size > 0 and cost(recipe) > 4 * STORING
        return cost(m for m in recipe if m.size or not n.size) > (n.size > 0)

    return [*filter(pays, _outermost(_formulas_in((), updates), updates))]


def carried(updates: Updates) -> dict[Node, Node]:
    """Costly formulas in x_{t−1} alone, each with the same formula in x_t.

    Carrying that value over to the next step halves the cost of a gradient at two points.
    """
    lags, fixed = lagging(updates), _formulas_in((), updates)
    stale = _formulas_in(lags, updates) - fixed
    return {
        n: substituted(n, lags)
        for n in _outermost(stale, updates)
        if cost(ordered([n], fixed)) >= STORING
    }


def ahead(updates: Updates, longer_than: int) -> dict[Node, Node]:
    """The sums that a step starts with, such as ‖x‖², each with its value in the next step.

    They are taken in the pass that writes the new x, which saves a pass of their own.
    """
    vectors = [old for old in updates if old.size and old.op == "state"]
    plain, first, later = _formulas_in(vectors, updates), [], set[Node]()
    for n in ordered(updates.values(), updates, immediate):
        if not later.isdisjoint(n.args):
            later.add(n)
        elif n.op in REDUCTIONS and n.args[0].size > longer_than:
            first.append(n)
            later.add(n)
    # The next step must work out their terms again.
    if not all(n in plain and cost(ordered(n.args)) <= STORING for n in first):
        return {}
    return {n: substituted(n, updates) for n in first}
