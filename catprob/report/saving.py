"""`verdict.save(path)`: one entry of a report or, for a proof by diagrams, its picture."""

from __future__ import annotations

import os

from catprob.channels.channel import Channel
from catprob.equations import wording
from catprob.errors import DomainError
from catprob.proofs.proof import Proof
from catprob.render import pictures
from catprob.render.verdicts import assumed
from catprob.report import documents, files
from catprob.report.content import Answer

_PICTURES = (".svg", ".png", ".pdf")
_WIDTH = "24cm"


def _chain(answer: Answer) -> tuple[list[Channel], list[pictures.Note]] | None:
    """The diagrams of a proof as one chain, in which each part starts where the last one ended."""
    if not isinstance(answer, Proof) or len(answer.about.domains) > 1:
        return None
    diagrams: list[Channel] = []
    notes: list[pictures.Note] = []
    for _, part in answer.parts():
        if (drawing := part.drawing()) is None:
            return None
        diagrams += drawing[0][bool(diagrams) :]
        notes += drawing[1]
    return (diagrams, notes) if diagrams else None


def _caption(answer: Answer) -> str:
    """The diagrams alone would say that the sides are equal everywhere, under no hypothesis."""
    lines = [answer.answer(), *assumed(answer), *wording.given(answer.about)]
    return "\n".join(map(str, [*lines, *wording.channels(answer.about)]))


def save(answer: Answer, name: str | os.PathLike[str]) -> None:
    path = files.writable(name, (*documents.SUFFIXES, *_PICTURES))
    if path.suffix.lower() in documents.SUFFIXES:
        files.write(path, documents.single(path.suffix, answer))
        return
    if (chain := _chain(answer)) is None:
        raise DomainError(
            f"cannot write {str(path)!a}: only a proof that is one chain of string diagrams is a "
            "picture. End the name in .html or .tex, or draw the equation alone with "
            f"Equation(lhs, rhs).save({path.name!a})"
        )
    with files.replacing(path) as draft:
        pictures.save(chain[0], draft, over=chain[1], width=_WIDTH, caption=_caption(answer))
