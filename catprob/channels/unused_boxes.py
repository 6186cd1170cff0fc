"""Testing the unused boxes inside the terms that a box is made from, such as the joint of a dagger.

Evaluation drops a box whose outputs are unused, which is right only if that box is a channel.
`Program.audit` tests this for a diagram itself, and this module for the diagrams inside its boxes.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from catprob.core.messages import shorten
from catprob.core.spelling import text
from catprob.core.terms import Term, all_leaves
from catprob.probability.monads import program_of
from catprob.states.measures.covering import cover

_MOST_AUDITED = 1000


def _audit_everywhere(term: Term) -> list[str]:
    """Audit a term at all its inputs. Only some may be reached, so a failure makes it trusted."""
    program = program_of(term)
    if not term.dom.wires:
        return program.audit([()])
    if not program.dropped:
        return []
    with suppress(Exception):  # a user's function may raise anything
        if (cases := cover(term.dom)).size <= _MOST_AUDITED:
            return program.audit([term.dom.unpack(x) for x in cases])
    return [f"the unused boxes of {shorten(text(term), 60)} are channels"]


def audit_inner_terms(terms: Iterable[Term]) -> list[str]:
    """Audit the terms inside the boxes of these terms. It returns what had to be taken on trust."""
    boxes = (leaf.box for term in terms for leaf in all_leaves(term))
    inner = {id(t): t for box in boxes for t in box.inner_terms() if t.known}
    return [note for term in inner.values() for note in _audit_everywhere(term)]
