"""The shape of a catalog entry, and the domains and states that the modules share."""

from __future__ import annotations

import ast
import inspect
import numbers
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, TypeAlias

import attrs

from catprob._moved import restore_fields
from catprob.catalog.parameters import Kind, Parameter, call, parameters_of, read_kinds, slots
from catprob.channels.channel import Channel
from catprob.channels.symbol_watch import watched
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import SizeCondition, size_names
from catprob.core.spaces.space import Space, as_space
from catprob.equations.checking import Equation, is_symbolic
from catprob.equations.solution import Solution
from catprob.equations.verdict import Verdict
from catprob.errors import CatProbError, SpaceError
from catprob.probability.monads import D
from catprob.reading.numbers import read_number
from catprob.states.dist import SignedDist
from catprob.states.multiset import Multiset
from catprob.urns.functors import M

Test: TypeAlias = bool | SizeCondition | Sequence[bool | SizeCondition]


@attrs.frozen
class Same:
    """A claim that two exact values are equal, such as a computed and a printed number.

    A rational number may be compared with text such as "1/3", or with a float. The float must be
    the nearest one to that number, and be read as it in a weight: `1/3` will do, and `0.333` not.
    If the values differ, the report names `at` as the input.

    >>> from catprob.catalog import Same, Statement, verify
    >>> count = lambda X, K: Same(len(M[K](X)), multichoose(len(X), K))
    >>> verify(Statement("count", "Section 2", "the number of urns", count)).status
    'holds'
    """

    lhs: Any
    rhs: Any
    at: Any = ()

    @property
    def holds(self) -> bool:
        """Whether the two values are equal."""
        return bool(self.lhs == self.rhs) or any(
            _stands_for(*pair) for pair in [(self.lhs, self.rhs), (self.rhs, self.lhs)]
        )


def _stands_for(written: object, exact: object) -> bool:
    """Whether a float or a text is a way to write this rational number."""
    if not isinstance(exact, numbers.Rational) or isinstance(exact, bool):
        return False
    number = read_number(exact)
    with suppress(CatProbError):
        if isinstance(written, float):
            return read_number(written) == number and float(exact) == written
        return isinstance(written, str) and read_number(written) == number
    return False


@attrs.frozen
class Domain:
    """A space, as it prints and as a function of the parameters.

    >>> from catprob.catalog import Domain
    >>> Domain("the urns of L balls", lambda X, L: M[L](X)).space(Fin(2), 3)
    M[3](Fin(2))
    """

    text: str
    space: Callable[..., Space]


@attrs.frozen
class Condition:
    """A side condition, as it prints and as a function of the parameters.

    The function gives a comparison, or a list of comparisons that must all hold. Only a list
    serves a proof as well, because `1 <= K <= L` and `and` need sizes that have values.

    >>> from catprob.catalog import Condition
    >>> Condition("1 <= K <= L", lambda K, L: [1 <= K, K <= L]).test(2, 3)
    [True, True]
    """

    text: str
    test: Callable[..., Test]


Claim = Equation | Same | Verdict | Solution
Claims: TypeAlias = Callable[..., Claim | bool | Iterable[Claim | bool]]


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | Iterator) else [value]


def _function_of(kinds: Mapping[str, str], body: Callable[..., Any]) -> Callable[..., Any]:
    """`body` as a function that names these parameters, each annotated with its type."""

    def function(**values: Any) -> Any:
        return body(**values)

    slot = inspect.Parameter
    named = [slot(name, slot.KEYWORD_ONLY, annotation=kind) for name, kind in kinds.items()]
    function.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    return function


def _objects_in(space: Space) -> set[str]:
    own = {space.name} if isinstance(space, AbstractObject) else set()
    return own.union(*map(_objects_in, space.parts))


def _as_domain(on: Domain | Space | Callable[..., Space] | None) -> Domain | None:
    if on is None or isinstance(on, Domain):
        return on
    if isinstance(on, Space):
        kinds = dict.fromkeys(on.variables, "") | dict.fromkeys(_objects_in(on), "Space")
        return Domain(repr(on), _function_of(kinds, on.subs))
    if not callable(on):
        raise SpaceError(
            f"on={brief(on)} is no domain: give a space, or a function of the parameters such as "
            "lambda X, L: M[L](X)"
        )
    return Domain("", on)


def _as_condition(when: Condition | Callable[..., Test] | Test | None) -> Condition | None:
    if when is None or isinstance(when, Condition):
        return when
    if callable(when):
        return Condition("", when)
    parts = _listed(when)
    if not parts or not all(isinstance(part, SizeCondition) for part in parts):
        raise SpaceError(
            f"when={brief(when)} is no condition: give a function of the parameters, such as "
            "lambda K, L: K <= L"
        )
    names = {name: "" for part in parts for name in size_names(part.lhs) | size_names(part.rhs)}
    return Condition(", ".join(map(str, parts)), _function_of(names, lambda **_: parts))


def _source_text(function: Callable[..., Any], names: Sequence[str]) -> str:
    """The body of a lambda if its source can be found, and else a call of the function."""
    name = getattr(function, "__name__", "<lambda>")
    if name != "<lambda>":
        return f"{name}({', '.join(names)})"
    with suppress(OSError, TypeError, SyntaxError):
        code, tree = function.__code__, ast.parse("".join(inspect.findsource(function)[0]))
        places = {(line, column) for line, _, column, _ in code.co_positions()}
        for node in ast.walk(tree):
            if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
                inner = (part for part in ast.walk(node.body) if isinstance(part, ast.expr))
                if any((part.lineno, part.col_offset) in places for part in inner):
                    return ast.unparse(node.body)
    return f"a function of {', '.join(names) or 'no parameter'}"


@attrs.frozen(slots=False)
class Statement:
    """One published claim: its short name, its place in the source, its text, and what to check.

    `claims` is a function that gives one claim or several. A claim is an `Equation`, a `Same`, a
    `Verdict`, a `Solution` or a bool. `on` gives the domain of the equations, and `when` a side
    condition. If `holds` is false, each claim is to be refuted. With `prove=False`, no proof for
    all sizes is looked for. `no_proof="a reason"` does the same, and the report gives that reason.
    `numbers` is a function like `claims` that says the same thing value by value. It is an
    independent check of the same law, and takes no part in the proof.

    The arguments of these functions are the statement's parameters. The names A, B, C and U to Z
    range over the sets of colours, and other names over the sizes, unless an argument is annotated
    as a `Space` or an `int`. `parameters` overrules this: it maps a name to "size", to "colours",
    or to a list or range of the values to try.

    >>> from catprob.catalog import Statement, verify
    >>> law = Statement(
    ...     "flrn.hg", "Lemma 1", "a draw keeps the frequencies",
    ...     lambda k: Equation(flrn @ hg[k], flrn),
    ...     on=lambda A, n: M[n](A), when=lambda k, n: [k >= 1, k <= n], parameters={"n": [2, 5]},
    ... )
    >>> verify(law).covered
    'on M[n](A), |A| 1..3, k 0..4, n in {2, 5}, k >= 1, k <= n'
    """

    name: str
    place: str
    text: str
    claims: Claims
    on: Domain | None = attrs.field(default=None, converter=_as_domain)
    when: Condition | None = attrs.field(default=None, converter=_as_condition)
    holds: bool = True
    parameters: Mapping[str, Kind] = attrs.field(
        factory=dict, converter=read_kinds, hash=False, kw_only=True
    )
    prove: bool = attrs.field(default=True, kw_only=True)
    numbers: Claims | None = attrs.field(default=None, kw_only=True)
    no_proof: str = attrs.field(default="", kw_only=True)

    __setstate__ = restore_fields

    def __attrs_post_init__(self) -> None:
        for role, text in [("name", self.name), ("place", self.place), ("text", self.text)]:
            if not isinstance(text, str):
                raise SpaceError(
                    f"the {role} of a statement cannot be {brief(text)}: write "
                    "Statement(name, place, text, claims), with three strings first"
                )
        for function in [self.claims] if self.numbers is None else [self.claims, self.numbers]:
            if not callable(function):
                raise SpaceError(
                    f"{brief(function)} cannot give the claims of {self.name}: give a function of "
                    "the parameters, such as lambda K: Equation(DD @ mn[K + 1], mn[K])"
                )
        self.variables()
        if self.on and not self.on.text:
            object.__setattr__(self, "on", Domain(self._text(self.on.space), self.on.space))
        if self.when and not self.when.text:
            object.__setattr__(self, "when", Condition(self._text(self.when.test), self.when.test))

    def _text(self, function: Callable[..., Any]) -> str:
        """What the function gives for symbolic values or, if it cannot take them, its source."""
        symbols = {parameter.name: parameter.symbol() for parameter in self.variables()}
        with suppress(Exception):
            parts = watched(function, lambda: _listed(call(function, symbols, self.parameters)))
            if parts and all(isinstance(part, Space | SizeCondition) for part in parts):
                return ", ".join(map(repr, parts))
        return _source_text(function, [slot.name for slot in slots(function, self.parameters)])

    def variables(self) -> tuple[Parameter, ...]:
        """All its parameters, declared or not, each with what it ranges over."""
        on, when = self.on and self.on.space, self.when and self.when.test
        functions = [self.claims, self.numbers, on, when]
        return parameters_of([f for f in functions if callable(f)], self.parameters)

    def code(self) -> str:
        """The source of the functions that give its claims, as far as it can be found."""
        texts = []
        for function in filter(None, [self.claims, self.numbers]):
            text = _source_text(function, [slot.name for slot in slots(function, self.parameters)])
            if getattr(function, "__name__", "<lambda>") != "<lambda>":
                with suppress(OSError, TypeError):
                    text = textwrap.dedent(inspect.getsource(function)).rstrip()
            texts.append(text)
        return "\n\n".join(texts)

    def for_proof(self) -> Statement:
        """The statement that is handed to the prover. A subclass may give a more general one."""
        return self

    def conditions_at(self, values: Mapping[str, Any]) -> list[SizeCondition] | None:
        """What is left of the side condition at these values, or None if they do not meet it."""
        parts = _listed(call(self.when.test, values, self.parameters)) if self.when else []
        parts = [p.subs(**values) if isinstance(p, SizeCondition) else p for p in parts]
        if not all(part for part in parts if not isinstance(part, SizeCondition)):
            return None
        return [part for part in parts if isinstance(part, SizeCondition)]

    def domain_at(self, values: Mapping[str, Any]) -> Space | None:
        """The domain of the equations at these values of the parameters, if one is given."""
        if self.on is None:
            return None
        return as_space(call(self.on.space, values, self.parameters), "the domain in on=")

    def claims_at(self, values: Mapping[str, Any]) -> Iterator[Claim]:
        """The claims at these values of the parameters."""
        return self._claims_of(self.claims, values)

    def numbers_at(self, values: Mapping[str, Any]) -> Iterable[Claim]:
        """The claims of `numbers` at these values of the parameters."""
        return self._claims_of(self.numbers, values) if self.numbers else ()

    def _claims_of(self, function: Claims, values: Mapping[str, Any]) -> Iterator[Claim]:
        given = call(function, values, self.parameters)
        concrete = {
            name: value
            for name, value in values.items()
            if isinstance(value, int) or (isinstance(value, Space) and not value.variables)
        }
        for claim in given if isinstance(given, Iterable) else [given]:
            if isinstance(claim, Equation) and concrete and is_symbolic(claim.sides):
                yield claim.subs(**concrete)  # it was written with symbols of the same names
            elif isinstance(claim, Claim):
                yield claim
            elif isinstance(claim, bool):
                yield Same(claim, True)
            else:
                raise SpaceError(
                    f"{brief(claim)} is no claim: give an Equation, a Same, a Verdict, "
                    "a Solution or a bool"
                )


def urn(*counts: int) -> Multiset:
    return Multiset(dict(enumerate(counts)))


def witness(value: object) -> Domain:
    """The domain of one input."""
    return Domain(str(value), lambda: Fin([value]))


def recolourings(colours: Space) -> Iterator[Channel]:
    """Every function from the colours to two colours."""
    for images in product(range(2), repeat=len(colours)):
        table = dict(zip(colours, images, strict=True))
        yield Channel.deterministic(table.__getitem__, colours, Fin(2), f"f{list(images)}")


def generic_weights(letter: str, colours: Space) -> dict[Any, Any]:
    """Weights that sum to 1 and are otherwise free symbols."""
    import sympy

    free = sympy.symbols(f"{letter}:{len(colours) - 1}", seq=True) if len(colours) > 1 else []
    return dict(zip(colours, [*free, 1 - sum(free)], strict=True))


POINTS = Domain("D(X)", lambda X: D(X))
URNS = Domain("M[L](X)", lambda X, L: M[L](X))
FULL_URNS = Domain("M[L](X).full", lambda X, L: M[L](X).full)
DRAWS = Domain("M[K](X)", lambda X, K: M[K](X))

SOME_DRAWN = Condition("K >= 1", lambda K: K >= 1)
SOME_HELD = Condition("L >= 1", lambda L: L >= 1)
NO_OVERDRAW = Condition("K <= L", lambda K, L: K <= L)
ROOM_FOR_ONE_MORE = Condition("K < L", lambda K, L: K < L)
SOME_DRAWN_OF_HELD = Condition("1 <= K <= L", lambda K, L: [K >= 1, K <= L])

PIPONI = SignedDist("-1/2|0, 0> + 1/2|0, 1> + 1/2|1, 0> + 1/2|1, 1>")
