"""Reading the arguments of `subs` on channels and equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from catprob.algebra.ratio import Weight
from catprob.channels.abstract import abstract_boxes, implied_types
from catprob.channels.substitution import Substitution
from catprob.channels.symbolic_matrix import symbolic_matrices
from catprob.core.box import Instance
from catprob.core.messages import shorten
from catprob.core.operands import Operand, term_of
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Term
from catprob.core.types.inference import leaf
from catprob.errors import SpaceError
from catprob.reading.weights import to_weight
from catprob.states.near_names import warn_of_near_names
from catprob.states.substitution import named_values


class _Asked(dict[Any, Weight]):
    """An assignment that has no value for any symbol, and notes the names that it is asked for."""

    def __init__(self) -> None:
        self.names: set[str] = set()

    def __bool__(self) -> bool:
        return True

    def get(self, key: Any, default: Any = None) -> Any:
        self.names.add(str(key))
        return default


def _symbol_names(terms: Sequence[Term]) -> set[str]:
    """The symbols that a substitution meets. Those inside a function show only when it runs."""
    asked = _Asked()
    for term in terms:
        Substitution(asked).term(term)
    return asked.names


def instance_for(
    terms: Sequence[Term], values: Sequence[Any], named: Mapping[str, Any]
) -> Instance:
    """Sort the given values by what their names stand for in the terms."""
    given = named_values(values, named)
    names = frozenset().union(*(term.variables for term in terms))
    boxes = [box for term in terms if names for box in abstract_boxes(term) if box.name in given]
    channels = {box.name: term_of(given[box.name]) for box in boxes}
    types = {name: given[name] for name in names if name in given and name not in channels}
    symbols = {
        key: to_weight(value)
        for key, value in given.items()
        if key not in names and not isinstance(value, Operand | Space | Size)
    }
    if not given.keys() <= names:
        matrices = symbolic_matrices(terms)
        known = names.union((m.name for m in matrices), _symbol_names(terms) if symbols else ())
        warn_of_near_names(given, known, depth=2)
        for matrix in matrices:
            if isinstance(channel := given.get(matrix.name), Operand):
                symbols |= matrix.values_from(term_of(channel))
    instance = Substitution(symbols, implied_types(boxes, channels, types) | types, channels)
    for box in boxes:
        if box.total and not all(part.total for part in abstract_boxes(channels[box.name])):
            raise SpaceError(
                f"{box.name} cannot fail, but {shorten(text(channels[box.name]))} may: declare "
                f"{box.name} with total=False"
            )
        if box.deterministic and channels[box.name].monad is not None:
            term = instance.term(leaf(box))
            from catprob.equations.properties import is_deterministic_term

            if not is_deterministic_term(term):
                raise SpaceError(
                    f"{box.name} is declared deterministic, but {shorten(text(term))} is not: "
                    "give a deterministic channel"
                )
    return instance
