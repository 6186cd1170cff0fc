"""`Semantics`: what the diagrams of one category mean, and when two of its values are equal.

It is the general case of a `Monad`. Gaussians, for instance, form a Markov category, but there is
no `bind` for arbitrary Python functions. So a semantics gets a whole wiring to give a meaning to.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from catprob.core.box import Args, Box
from catprob.core.effects import Effect
from catprob.core.messages import brief
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Term
from catprob.core.wiring import Wiring
from catprob.errors import UndecidableError


class Semantics(Effect):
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

    def iterated(self, step: Wiring, count: int) -> Box | None:
        """Optional, for a long `iterate`: one box that does so many steps, one after another.

        The default, None, has the steps written out.
        """
        return None

    def runs_boxes_of(self, other: Effect) -> bool:
        """Optional: whether `run_wiring` takes the boxes of a monad that this one `embeds`.

        By default it does not: such a part is evaluated in its own monad, and then embedded.
        """
        return False

    def substitute(self, value: Any, values: Mapping[Any, Any]) -> Any:
        """Optional: one of its values, with `values` for the SymPy symbols in it, for `subs`.

        Without this, `subs` reaches SymPy expressions inside tuples, lists, sets, dicts and objects
        with a method `subs`. It refuses any other object that may hold one of the symbols.
        """
        raise NotImplementedError


def defines(monad: Semantics, method: str) -> bool:
    """Whether a semantics has its own version of one of the optional methods."""
    return getattr(type(monad), method) is not getattr(Semantics, method)


def semantics_for(term: Term, default: Semantics) -> Semantics:
    """The semantics of a term's boxes, or else that of its spaces, or else the default."""
    ends = (*term.dom.wires, *term.cod.wires)
    shared = ends and all(wire.default_monad == ends[0].default_monad for wire in ends)
    monad = term.monad or (ends[0].default_monad if shared else None) or default
    assert isinstance(monad, Semantics)
    return monad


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
