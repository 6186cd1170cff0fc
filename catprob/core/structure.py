"""What every Kleisli category on sets has: wires can be copied, discarded and swapped.

None of these is a box. Each is a graph without steps, whose outputs are some of its inputs. So the
laws of a commutative comonoid hold by construction, and no evaluator has to know of them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from catprob.core.morphism import Morphism
from catprob.core.spaces.holes import WIRE
from catprob.core.tracing import traced
from catprob.core.types import inference

idn = Morphism(inference.structural("idn", WIRE))
copy = Morphism(inference.structural("copy", WIRE))
discard = Morphism(inference.structural("discard", WIRE))
swap = Morphism(inference.structural("swap", WIRE, WIRE))


def diagram(fn: Callable[..., Any]) -> Morphism:
    """The morphism of a function on named wires. Copy, swap and discard are implied."""
    return Morphism(traced(fn))
