"""The axioms that papers on Markov categories assume most often, to pass to `prove` in `given=`.

Positivity and causality are those of T. Fritz, "A synthetic approach to Markov kernels, conditional
independence and theorems on sufficient statistics". Each axiom here also knows which matrices meet
it, so a claim that assumes it can still be refuted.

>>> from catprob import axioms
>>> X, Y = objects("X Y")
>>> p, f = Channel.abstract("p", I, X), Channel.abstract("f", X, Y)
>>> bool(prove(f.dagger(p).dagger(f @ p), f, given=axioms.full_support(p)))
True
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

import attrs
from flint import fmpq, fmpq_mat

from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.structure import idn, pair
from catprob.core.messages import shorten
from catprob.core.spaces.objects import AbstractObject, objects
from catprob.core.types.inference import finished
from catprob.equations.axiom import Axiom, axiom_of
from catprob.equations.checking import Equation
from catprob.equations.sides import Side, require_typed
from catprob.errors import DomainError, SpaceError, TooLargeError
from catprob.probability.backends import require_weights

__all__ = ["Axiom", "causality", "complete", "full_support", "positivity"]

Columns = Sequence[Sequence[Fraction]]
_P = TypeVar("_P", bound="_OfChannel")


class _OfProbabilities(Axiom):
    """An axiom that holds wherever no weight is negative."""

    is_testable = True

    def is_met(self, values: Mapping[str, Any], unsigned: bool) -> bool:
        return unsigned


@attrs.frozen(eq=False, repr=False, slots=False)
class _OfChannel(Axiom):
    """An axiom that states a property of one channel, which its matrix decides."""

    channel: Channel

    in_any_monad: ClassVar[bool] = True
    is_testable: ClassVar[bool] = True
    flaw: ClassVar[str]
    """What is wrong with a matrix that does not have the property."""

    __setstate__ = Axiom.__setstate__

    @staticmethod
    def holds_of(columns: Columns) -> bool:
        raise NotImplementedError

    def is_met(self, values: Mapping[str, Any], unsigned: bool) -> bool:
        own = {name: values[name] for name in self.channel.term.variables if name in values}
        there, outcomes = self.channel.subs(own), self.channel.cod.subs(**own)
        columns = _columns(there) if there.cod == outcomes else None
        return columns is not None and self.holds_of(columns)


class _FullSupport(_OfChannel):
    flaw = "lacks full support, since some outcome has weight 0 at every input"

    @staticmethod
    def holds_of(columns: Columns) -> bool:
        return all(map(any, columns))


class _Complete(_OfChannel):
    flaw = "is not complete, since the columns of its possible outcomes are linearly dependent"

    @staticmethod
    def holds_of(columns: Columns) -> bool:
        possible = [[fmpq(*w.as_integer_ratio()) for w in c] for c in columns if any(c)]
        return not possible or fmpq_mat(possible).rank() == len(possible)


def _columns(channel: Channel) -> Columns | None:
    """The weights of each outcome at all inputs, if the channel is a matrix of numbers."""
    if channel.term.variables or not (channel.dom.finite and channel.cod.finite):
        return None
    try:
        require_weights(channel.monad, "this axiom")
        rows = channel.raw_matrix()
    except (SpaceError, TooLargeError):
        return None
    if not all(isinstance(weight, int | Fraction) for row in rows for weight in row):
        return None
    return [[Fraction(row[j]) for row in rows] for j in range(channel.cod.size)]


def _new_names(letters: str, channel: Channel) -> Iterator[str]:
    names = (f"{letter}{i or ''}" for i in itertools.count() for letter in letters)
    return (name for name in names if name not in channel.term.variables)


def _with_readers(side: Side) -> tuple[Channel, Channel, Channel]:
    """The side as a typed channel, and two abstract channels that read its outputs."""
    channel = of_term(finished(as_channel(side).term))
    require_typed([channel.term])
    target, names = AbstractObject(next(_new_names("YZ", channel))), _new_names("ab", channel)
    a, b = (Channel.abstract(next(names), channel.cod, target) for _ in range(2))
    return channel, a, b


def _title(words: str, channel: Channel) -> str:
    """The name of a property. A channel that is a formula stands only in the statement."""
    return f"{words} of {channel}" if str(channel).isidentifier() else words


def _property(kind: type[_P], channel: Channel, axiom: Axiom) -> _P:
    """The axiom as a property of a channel, whose objects stay fixed. A false one is refused."""
    if (columns := _columns(channel)) is not None and not kind.holds_of(columns):
        raise DomainError(
            f"{shorten(str(channel))} {kind.flaw}, so nothing would be "
            "proved: leave the axiom out, or state it of another channel"
        )
    ranging = tuple(name for name in axiom.objects if name not in channel.term.variables)
    return kind(axiom.equation, axiom.premises, axiom.boxes, ranging, channel)


def full_support(prior: Side) -> Axiom:
    """Channels that are almost surely equal for this state or channel are equal.

    A matrix has full support if each outcome has weight at some input. If the channel is declared
    to give only full urns, then those are its outcomes, and nothing is said of other urns.

    >>> from catprob import axioms
    >>> print(axioms.full_support(Channel.abstract("p", I, objects("X"))))
    full support of p: a = b, for all Y, a and b, if a = b, almost surely for p
    """
    channel, a, b = _with_readers(prior)
    equal = Equation(a, b, name=_title("full support", channel))
    surely = Equation(a, b, almost_surely=channel)
    return _property(_FullSupport, channel, axiom_of(equal, [a, b], [surely]))


def complete(family: Side) -> Axiom:
    """Channels that are equal after this channel are almost surely equal for it.

    A matrix is complete if the columns of its possible outcomes are linearly independent.

    >>> from catprob import axioms
    >>> print(axioms.complete(Channel.abstract("f", *objects("T X"))))
    completeness of f: a = b, almost surely for f, for all Y, a and b, if a @ f = b @ f
    """
    channel, a, b = _with_readers(family)
    surely = Equation(a, b, almost_surely=channel, name=_title("completeness", channel))
    equal = Equation(a @ channel, b @ channel)
    return _property(_Complete, channel, axiom_of(surely, [a, b], [equal]))


def _of_probabilities(axiom: Axiom, doc: str) -> Axiom:
    made = _OfProbabilities(axiom.equation, axiom.premises, axiom.boxes, axiom.objects)
    vars(made)["__doc__"] = doc
    return made


def _positivity() -> Axiom:
    X, Y, Z = objects("X Y Z")
    a, b = Channel.abstract("a", X, Y), Channel.abstract("b", Y, Z)
    apart = Equation(pair(b, idn) @ a, pair(b @ a, a), name="positivity")
    return apart.for_all(a, b, given=Equation.deterministic(b @ a))


def _causality() -> Axiom:
    W, X, Y, Z = objects("W X Y Z")
    a, b = Channel.abstract("a", W, X), Channel.abstract("b", X, Y)
    c, d = Channel.abstract("c", Y, Z), Channel.abstract("d", Y, Z)
    beside_past = Equation(pair(idn, c) @ b, pair(idn, d) @ b, almost_surely=a, name="causality")
    return beside_past.for_all(a, b, c, d, given=Equation(c, d, almost_surely=b @ a))


positivity = _of_probabilities(
    _positivity(),
    """If `b @ a` is deterministic, then its result is independent of what `a` gave on the way.

    >>> from catprob import axioms
    >>> print(axioms.positivity.equation)
    positivity: pair(b, idn) @ a = pair(b @ a, a)
    """,
)
causality = _of_probabilities(
    _causality(),
    """Channels that are almost surely equal for `b @ a` stay so beside the output of `a`.

    >>> from catprob import axioms
    >>> print(axioms.causality.equation)
    causality: pair(idn, c) @ b = pair(idn, d) @ b, almost surely for a
    """,
)
