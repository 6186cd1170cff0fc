"""`Semantics`: what the channels of one category mean, and when two of its values are equal."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from catprob.algebra.table import Table
from catprob.errors import DomainError, SpaceError, UndecidableError
from catprob.evaluation.passes import depth_first, pruned
from catprob.evaluation.program import Program, evaluating
from catprob.kets.printer import brief, shorten
from catprob.measures.comparison import Difference
from catprob.monads.foreign_values import substituted_value
from catprob.syntax.box import Args, Box
from catprob.syntax.inference import leaf
from catprob.syntax.spelling import text
from catprob.syntax.terms import Leaf, Term
from catprob.syntax.wiring import Node, Wiring, flatten
from catprob.values.caches import per_call
from catprob.values.dist import validated
from catprob.values.effects import Effect
from catprob.values.space import Space, beside
from catprob.values.substitution import Assignment
from catprob.values.user_functions import call_user


class Semantics(Effect, ABC):
    """A meaning for diagrams. Subclass it for a category that has no `unit` and `bind`.

    Only `run_wiring` is required. The manual's page on extending catprob has an example.

    >>> from catprob.extend import Semantics
    >>> class Length(Semantics):
    ...     def run_wiring(self, wiring, args):
    ...         return len(wiring.nodes)
    >>> step = Channel(lambda x: None, Fin(2), Fin(2), monad=Length(), name="step")
    >>> (step @ step)(0)
    2
    """

    @abstractmethod
    def run_wiring(self, wiring: Wiring, args: Args) -> Any:
        """The value of a diagram at one input, which has one entry for each input wire.

        Each box of the wiring is either deterministic or in this semantics.
        """

    def coerce(self, value: Any) -> Any:
        """Optional: check or convert what a channel's function returns."""
        return value

    def embed(self, value: Any, source: Semantics) -> Any:
        """A value of a monad that this one `embeds`, as a value of this one."""
        return self.coerce(value)

    def same(self, a: Any, b: Any, space: Space) -> bool:
        """Whether two values with outcomes in `space` are equal. By default this is `a == b`."""
        if a == b:
            return True
        for value in (a, b):
            kinds = type(value).__mro__[:-1]
            if value is not None and not any("__eq__" in vars(kind) for kind in kinds):
                raise UndecidableError(
                    f"monadic values such as {brief(value)} have no equality but identity: return "
                    "values that define ==, such as tuples, frozensets or attrs classes"
                )
        return False

    def cases(self, wirings: Sequence[Wiring]) -> Iterable[Args] | None:
        """Optional: finitely many inputs such that diagrams which agree on them agree everywhere.

        `check` calls it with the sides of an equation, and trusts the answer. The default, None,
        leaves the choice to `check`.
        """
        return None

    def condition(self, value: Any, wires: int, observed: Args) -> Any:
        """Optional: a value on so many `wires`, given that its first wires carry `observed`.

        The result is a value on the other wires. With this, channels have `dagger` and
        `disintegrate`.
        """
        raise NotImplementedError

    def conditional(self, joint: Wiring, given: int) -> Box:
        """Optional, in place of `condition`: from a diagram `A -> X * Y`, a box `X * A -> Y`.

        X is the first `given` outputs.
        """
        return _ByValues(self, joint, given)

    def of_conditionals(self) -> Effect:
        """Optional: the monad in which the conditionals of this one's channels lie."""
        return self

    def mixed(self, weights: Sequence[Any], parts: Sequence[Any]) -> Any:
        """Optional, for `mixture`: the channel that runs one of these channels, by their weights.

        The parts have one type, and the weights sum to 1.
        """
        raise NotImplementedError

    def runs_boxes_of(self, other: Effect) -> bool:
        """Optional: whether `run_wiring` takes the boxes of a monad that this one `embeds`.

        By default it does not: such a part is evaluated in its own monad, and then embedded.
        """
        return False

    def substitute(self, value: Any, values: Assignment) -> Any:
        """Optional: one of its values, with `values` for the SymPy symbols in it, for `subs`.

        By default this reaches SymPy expressions inside tuples, lists, sets, dicts and objects
        with a method `subs`. It refuses any other object that may hold one of the symbols.
        """
        return substituted_value(value, values)

    # The rest connects a semantics with the library, and is no part of the extension interface.

    def program(self, term: Term) -> Program:
        """The term, made ready to run in this semantics."""
        return WiringProgram(term, self)

    def difference(self, a: Any, b: Any, space: Space) -> Difference | None:
        """How two values differ, in the form in which users get it; None if they are equal."""
        return None if self.same(a, b, space) else Difference("value", None, a, b)

    @property
    def mixes(self) -> bool:
        """Whether it defines `mixed`."""
        return type(self).mixed is not Semantics.mixed

    def require_conditionals(self, what: str) -> None:
        """Raise an error unless channels can be conditioned."""
        kind = type(self)
        if kind.condition is Semantics.condition and kind.conditional is Semantics.conditional:
            raise SpaceError(
                f"{what} is in {self!r}: daggers need D, S, G or SG, or a monad that defines "
                "condition"
            )

    def require_weights(self, what: str) -> None:
        """Raise an error unless rows are tables of weights, which can be added and multiplied."""
        raise SpaceError(
            f"{what} needs D, S, G, SG or Subdistribution, not {self!r}: use one of those"
        )

    def read_value(self, value: Any, space: Space) -> Any:
        """What a user's function returned, as a value with outcomes in `space`."""
        return self.coerce(value)

    def row_of(self, value: Any, cod: Space) -> Any:
        """A value in the form in which this semantics' programs take it from a box."""
        return value

    def checked_weights(self, table: Table, normalise: bool) -> Table:
        """A row of a matrix, if this semantics admits its weights."""
        return validated(table, True, True) if normalise else table

    def row_of_weights(self, table: Table) -> Any:
        """A row of a matrix, in the form of `row_of`."""
        return self.coerce(dict(table.items()))

    def weights_of(self, value: Any, outcomes: Sequence[Any]) -> list[Any]:
        """A value as a row of a matrix."""
        if not hasattr(value, "items"):
            raise SpaceError(f"values of {self!r} have no weights: call the channel instead")
        weights = dict(value.items())
        return [weights.get(outcome, 0) for outcome in outcomes]


class _ByValues(Box):
    """The conditional that evaluates the joint, and leaves the rest to `Semantics.condition`."""

    def __init__(self, monad: Semantics, joint: Wiring, given: int) -> None:
        self.name, self.monad, self.semantics = "a conditional", monad, monad
        self.joint, self.given = joint, given
        self.dom = beside(joint.cod.wires[:given]) * joint.dom
        self.cod = beside(joint.cod.wires[given:])

    def run(self, args: Args, cod: Space) -> Any:
        value = self.semantics.run_wiring(self.joint, args[self.given :])
        return self.semantics.condition(value, len(self.joint.outputs), args[: self.given])


class _AskedConditional(Box):
    """Stands for the box that `Semantics.conditional` makes of a joint.

    That method may run a user's functions and keep what they gave, so each call asks it anew.
    """

    total = False

    def __init__(self, joint: WiringProgram, outputs: Sequence[int], given: int, name: str) -> None:
        self.joint, self.outputs, self.given, self.name = joint, tuple(outputs), given, name
        spaces = [joint.wiring.spaces[wire].unrestricted() for wire in outputs]
        self.dom, self.cod = beside(spaces[:given]) * joint.dom, beside(spaces[given:])
        self.monad = joint.monad.of_conditionals()

    def _ask(self) -> Box:
        wiring = attrs.evolve(_answered(self.joint.wiring), outputs=self.outputs)
        box = self.joint.monad.conditional(wiring, self.given)
        box.name, box.total = self.name, False
        return box

    def answer(self) -> Box:
        return per_call(self, self._ask)

    def run(self, args: Args, cod: Space) -> Any:
        return self.answer().run(args, cod)


def _answered(wiring: Wiring) -> Wiring:
    """The wiring as a semantics gets it, with its own boxes for the conditionals."""
    nodes = [
        node._replace(term=Leaf(node.box.answer(), node.term.dom, node.cod))
        if isinstance(node.box, _AskedConditional)
        else node
        for node in wiring.nodes
    ]
    return attrs.evolve(wiring, nodes=nodes)


class _Embedded(Box):
    """A part of a diagram that is evaluated in its own monad, and then embedded."""

    def __init__(self, term: Term, target: Semantics) -> None:
        assert isinstance(term.monad, Semantics)
        self.name, self.dom, self.cod = shorten(text(term)), term.dom, term.cod
        self.monad, self.source, self.target = target, term.monad, target
        self.term, self.program = term, self.source.program(term)

    def possible_inputs(self) -> Sequence[Any] | None:
        return self.term.typed_box.possible_inputs() if isinstance(self.term, Leaf) else None

    def run(self, args: Args, cod: Space) -> Any:
        self.program.audit([args])  # no check sees the boxes that it drops
        return call_user(
            f"the method embed of {self.target!r}",
            lambda value: self.target.embed(value, self.source),
            [self.program.at(args)],
            True,
            lambda embedded: embedded,
            written=self.target,
            comparable=False,
        )


class WiringProgram(Program):
    """Hands a wiring to `Semantics.run_wiring`, after the changes that the flags allow."""

    def __init__(self, term: Term, monad: Semantics) -> None:
        super().__init__(term)
        self.monad, self.name = monad, shorten(text(term))
        whole = flatten(term, self._runs_as_one)
        self._whole = attrs.evolve(whole, nodes=[self._own(node) for node in whole.nodes])
        kept = pruned(self._whole) if monad.affine else self._whole
        self.wiring = depth_first(kept) if monad.commutative else kept
        self.dropped = len(kept.nodes) < len(self._whole.nodes)

    @property
    def whole(self) -> Wiring:  # type: ignore[override]
        return _answered(self._whole)

    def _is_foreign(self, term: Term) -> bool:
        monad = term.monad
        return monad is not None and monad != self.monad and not self.monad.runs_boxes_of(monad)

    def _runs_as_one(self, term: Term) -> bool:
        """A foreign part is opened if it has inputs in a space that has a semantics of its own.

        They may have no single value, and may only be passing through, as in `idn * noisy`.
        """
        return self._is_foreign(term) and not any(w.default_monad for w in term.dom.wires)

    def _own(self, node: Node) -> Node:
        term = node.term
        if self._is_foreign(term):
            return node._replace(term=leaf(_Embedded(term, self.monad)))
        return node._replace(term=Leaf(term.typed_box, term.dom, term.cod))

    def at(self, args: Args) -> Any:
        with evaluating():
            return self.monad.run_wiring(_answered(self.wiring), args)

    def audit(self, inputs: Sequence[Args]) -> list[str]:
        if not self.dropped:
            return []
        with evaluating():
            whole = depth_first(self.whole) if self.monad.commutative else self.whole
            for args in inputs:
                kept, dropped = self.monad.run_wiring(whole, args), self.at(args)
                if not self.monad.same(kept, dropped, self.cod):
                    raise DomainError(
                        f"{self.monad!r} is declared affine, but dropping the unused boxes of "
                        f"{self.name} changes {brief(kept)} into {brief(dropped)}: correct those "
                        "boxes, or set affine = False"
                    )
        return []

    def marginals(self, args: Args) -> tuple[Any, ...]:
        with evaluating():
            joint = _answered(self.wiring)
            wirings = (attrs.evolve(joint, outputs=(wire,)) for wire in joint.outputs)
            return tuple(self.monad.run_wiring(wiring, args) for wiring in wirings)

    def conditional(
        self, given: Sequence[int], rest: Sequence[int], name: str, whole: Box | None
    ) -> Box:
        outputs = [self.wiring.outputs[place] for place in (*given, *rest)]
        return _AskedConditional(self, outputs, len(given), name)
