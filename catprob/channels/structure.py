"""The core's structure as public channels, with `pair`, `point` and `@diagram`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, overload

from catprob.channels.channel import Channel, of_box, of_term
from catprob.core import structure
from catprob.core.constants import constant
from catprob.core.morphism import paired
from catprob.core.operands import term_of
from catprob.core.spaces.space import Space, as_space
from catprob.core.tracing import traced
from catprob.core.types import inference
from catprob.states.state import State


def documented(channel: Channel, doc: str) -> Channel:
    """Give a ready-made channel the docstring that `help` shows."""
    channel.__doc__ = doc
    return channel


idn = documented(
    of_term(structure.idn.term),
    """The identity. Like `copy` and `discard` it takes one wire, unless its neighbours have more.

    >>> (idn @ uniform(Fin(2) * Fin(3))).space
    Fin(2) * Fin(3)
    """,
)
copy = documented(
    of_term(structure.copy.term),
    """`X -> X * X`: give the input twice.

    >>> print(copy @ uniform(Fin(2)))
    1/2|0, 0> + 1/2|1, 1>
    """,
)
discard = documented(
    of_term(structure.discard.term),
    """`X -> I`: end a wire, which sums it out.

    >>> print((idn * discard) @ uniform(Fin(2) * Fin(3)))
    1/2|0> + 1/2|1>
    """,
)
swap = documented(
    of_term(structure.swap.term),
    """`X * Y -> Y * X`: exchange two wires.

    >>> print(swap("a", "b"))
    1|b, a>
    """,
)


def pair(*channels: Channel | State) -> Channel:
    """The tuple <f, g>: copy the input, and apply one channel to each copy.

    >>> print(pair(idn, flrn)(Multiset("1|a> + 1|b>")))
    1/2|1|a> + 1|b>, a> + 1/2|1|a> + 1|b>, b>
    """
    return of_term(paired([term_of(channel) for channel in channels])) if channels else discard


def point(value: object, over: Space | None = None) -> Channel:
    """The deterministic box with no input that gives `value`.

    Its type is `over`, or else what its neighbours ask for, or else the value's own.

    >>> print((flrn @ point(Multiset("3|a> + 1|b>")))())
    3/4|a> + 1/4|b>
    """
    if over is None:
        return of_box(constant(value))
    box = constant(value, as_space(over, "over="))
    return of_term(inference.refine(inference.leaf(box), cod=over))


@overload
def diagram(fn: Callable[..., Any], /, *, dom: Space | None = None) -> Channel: ...
@overload
def diagram(*, dom: Space) -> Callable[[Callable[..., Any]], Channel]: ...
def diagram(fn: Callable[..., Any] | None = None, /, *, dom: Space | None = None) -> Any:
    """Make a channel of a function on named wires. Copy, swap and discard are implied.

    The function runs once. Each parameter without a default is an input wire, calling a channel
    adds a box, any other value is a constant, and what it returns are the outputs. `dom` fixes
    the inputs, which a function of `*wires` needs.

    >>> @diagram
    ... def joint(urn):
    ...     r = Dir(urn)
    ...     return r, mn[2](r)
    >>> joint.on(M[4](Fin(3)).full) == (idn * mn[2]) @ copy @ Dir
    True
    """
    if fn is None:
        return lambda function: diagram(function, dom=dom)
    channel = of_term(traced(fn, dom))
    return documented(channel, fn.__doc__) if fn.__doc__ else channel
