"""Substituting values for a user's symbols."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from catprob.algebra.formal_sums import FormalSum, raw_items, resting_on
from catprob.algebra.ledger import Ledger, recording, replay
from catprob.algebra.ratio import PARAMETER, Ratio, Weight, assume_nonzero, note_exit, note_needed
from catprob.algebra.symbols import Expr, is_sympy, is_zero, parameter, replaced, to_sympy
from catprob.algebra.variables import blocks_of, substitute_in
from catprob.core.messages import brief
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Space
from catprob.errors import DomainError, UndecidableError, WeightError
from catprob.reading.weights import to_weight
from catprob.states.interval import Interval

if TYPE_CHECKING:
    from catprob.states.state import State

T = TypeVar("T", bound="State")
V = TypeVar("V")
Assignment = Mapping[Any, Weight]
"""Values by SymPy symbol, or by name."""


def assignment(values: Sequence[Any], named: Mapping[str, Any]) -> Assignment:
    """Read the arguments of a `subs` method as weights for symbols."""
    return {key: to_weight(value) for key, value in named_values(values, named).items()}


def named_values(values: Sequence[Any], named: Mapping[str, Any]) -> dict[Any, Any]:
    """The arguments of a `subs` method by SymPy symbol or by name, with the values as given."""
    try:
        given = {values[0]: values[1]} if len(values) == 2 else dict(*values)
        by_name = {str(k) if isinstance(k, Size | Space) else k: v for k, v in given.items()}
        pairs: dict[Any, Any] = {**by_name, **named}
    except (TypeError, ValueError):
        pairs = {None: None}
    if not all(isinstance(key, str) or (is_sympy(key) and key.is_Symbol) for key in pairs):
        raise WeightError(
            f"cannot substitute {brief(tuple(values))}: write subs(p, '1/3'), "
            "subs({p: '1/3'}) or subs(p='1/3')"
        )
    return pairs


def _value_for(symbol: Expr, values: Assignment) -> Weight | None:
    return values.get(symbol, values.get(symbol.name))


def _listed(values: Assignment) -> str:
    return ", ".join(f"{key} = {brief(weight)}" for key, weight in values.items())


def substitute_symbols(value: object, values: Assignment) -> Any:
    images = {}
    for block in blocks_of(value):
        if block.kind == PARAMETER:
            found = {s: _value_for(s, values) for s in block.atom.free_symbols}
            if given := {s: to_sympy(w) for s, w in found.items() if w is not None}:
                images[block] = [to_weight(replaced(block.atom, given))]
    try:
        result = substitute_in(value, images) if images else value
    except DomainError:
        raise DomainError(
            f"a denominator is zero at {_listed(values)}: choose other values"
        ) from None
    if images and not isinstance(result, Ratio):
        require_in_range(result, "the substituted weights")
    return result


def require_in_range(value: Any, what: str) -> None:
    """Check the states, points and numbers of the interval in a value, at any depth."""
    if isinstance(value, Ratio):
        Interval.require_inside(value)
    elif isinstance(value, tuple):
        for part in value:
            require_in_range(part, what)
    elif isinstance(value, FormalSum):
        for outcome, _ in raw_items(value) if value.space.continuous else ():
            require_in_range(value.space.read(outcome), what)
        state: Any = value
        if hasattr(state, "require_valid") and not state.signed:  # a total cannot change
            state.require_valid(what)


def _replay_substituted(book: Ledger | None, assignments: Sequence[Assignment]) -> None:
    """Assume again what a result rests on, in terms of the symbols that are left.

    A total that the whole result was divided by must not become 0, and nor must the chance that a
    loop leaves a cycle. Another denominator may be that of a row which gets weight 0 there. So if
    it becomes 0, it stays an assumption as it is.
    """
    if book is None:
        return
    replay(attrs.evolve(book, nonzero={}, needed={}, exits={}))

    def substituted(weight: Weight) -> Weight:
        for values in assignments:
            weight = substitute_symbols(weight, values)
        return weight

    for whole in list(book.needed.values()):
        with suppress(UndecidableError):
            if is_zero(weight := substituted(whole)):
                raise DomainError(
                    f"a denominator is zero at {_listed(assignments[0])}: the weights were divided "
                    f"by their total, a multiple of {brief(whole)}. Choose other values"
                )
            note_needed(weight)
    for chance in list(book.exits.values()):
        if is_zero(weight := substituted(chance)):
            raise DomainError(
                f"a loop need not stop at {_listed(assignments[0])}, but it was solved for "
                f"{brief(chance)} != 0. Use subs on the channel, before it is run or tabulated"
            )
        note_exit(weight)
    for denominator in list(book.nonzero.values()):
        if isinstance(weight := substituted(denominator) or denominator, Ratio):
            assume_nonzero(weight.blocks, weight.num)


@contextmanager
def any_weight() -> Iterator[None]:
    """A block that computes a row, which may get weight 0 where its own total is 0."""
    with recording() as book:
        yield
        book.needed.clear()


def substitute_state(state: T, values: Assignment) -> T:
    with recording() as book:
        result: T = substitute_symbols(state, values)
        _replay_substituted(state.assumed, [values])
    if result is state and state.assumed is None:
        return state
    if result is state:  # the symbols have cancelled from the weights, but not from the assumptions
        result = copy.copy(state)
        del vars(result)["assumed"]
    return resting_on(result, book)


def substituted_result(
    compute: Callable[[Any], V],
    given: object,
    assignments: Sequence[Assignment],
    substitute: Callable[[V, Assignment], V] = substitute_symbols,
) -> V:
    """`compute(given)`, with values for the symbols that the computation itself brings in.

    The symbols of the input are not its own, so they go by other names in the meantime.
    """
    parameters = (block for block in blocks_of(given) if block.kind == PARAMETER)
    aliases = {
        symbol: symbol.as_dummy().func(f"input {symbol.name}", **symbol.assumptions0)
        for block in parameters
        for symbol in block.atom.free_symbols
        if any(_value_for(symbol, values) is not None for values in assignments)
    }
    if aliases:
        given = substitute_symbols(given, {s: parameter(alias) for s, alias in aliases.items()})
        assignments = [*assignments, {alias: parameter(s) for s, alias in aliases.items()}]
    with recording(shared=False) as book:
        result = compute(given)
    _replay_substituted(book, assignments)
    for values in assignments:
        result = substitute(result, values)
    return result
