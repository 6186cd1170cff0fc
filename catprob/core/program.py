"""The interface of a program: a fully typed term that is ready to run.

A channel keeps its programs from call to call. So a program holds only what follows from the shape
of its term, and never a value of a box: those last for one call, which `running` marks.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from catprob.core.box import Args, Box
from catprob.core.caches import one_call
from catprob.core.messages import brief, shorten
from catprob.core.spaces.sizes import how_to_substitute
from catprob.core.spelling import text
from catprob.core.terms import Term
from catprob.core.tracing import tracing
from catprob.core.types.inference import generic_error
from catprob.core.wiring import Wiring
from catprob.errors import SpaceError, SymbolicError


@contextmanager
def running() -> Iterator[None]:
    """One call of a channel. What it runs is no part of a diagram that is being traced."""
    with tracing(None), one_call():
        yield


def require_concrete(term: Term) -> None:
    """Raise an error if the term has symbolic sizes, abstract objects or abstract boxes."""
    if term.symbolic:
        raise SymbolicError(
            f"{shorten(text(term))} is symbolic, so it has no numbers to compute with. Give "
            f"{how_to_substitute(term.variables)}, or reason about it with prove"
        )


class Program(ABC):
    """Evaluates one term. Each monad makes the kind of program that suits it."""

    whole: Wiring
    """The wiring of the term, with none of its boxes dropped."""
    dropped: bool
    """Whether evaluation leaves out some of those boxes."""

    def __init__(self, term: Term) -> None:
        require_concrete(term)
        if not term.known:
            raise generic_error(term)
        self.dom, self.cod = term.dom, term.cod.unrestricted()

    @abstractmethod
    def at(self, args: Args) -> Any:
        """The monadic value at one input."""

    def at_each(self, inputs: Sequence[Args]) -> Iterator[Any]:
        """The values at distinct inputs. An error is raised when its input's turn comes."""
        return map(self.at, inputs)

    @abstractmethod
    def audit(self, inputs: Sequence[Args]) -> list[str]:
        """Raise an error if a box that evaluation drops is no channel at these inputs.

        Without this, `discard @ f = discard` would be proved of an `f` whose weights do not sum
        to 1. It returns what it had to take on trust.
        """

    @abstractmethod
    def marginals(self, args: Args) -> tuple[Any, ...]:
        """The value on each output wire at one input."""

    def weight(self, args: Args, outcome: Any) -> Any:
        """The weight of one outcome, as users get it."""
        value = self.at(args)
        if not hasattr(value, "__getitem__"):
            raise SpaceError(
                f"{brief(value)} gives its outcomes no weights: call the channel instead"
            )
        return value[outcome]

    def entries(self, value: Any) -> int:
        """Roughly how many numbers one of its values holds, so that batches can be sized."""
        return 0

    @abstractmethod
    def conditional(
        self, given: Sequence[int], rest: Sequence[int], name: str, whole: Box | None
    ) -> Box:
        """The box from the outputs at the places `given`, and the inputs, to those at `rest`.

        `whole` is the conditional of which this one keeps only some outputs, if there is one.
        """
