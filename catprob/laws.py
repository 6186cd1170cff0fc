"""Suites of laws for any monad. They say which laws hold, and give a witness where one fails."""

from catprob.equations.laws import (
    Report,
    affineness,
    commutativity,
    comonoid_laws,
    declared_laws,
    markov_laws,
    monad_laws,
    positivity,
)

__all__ = [
    "Report",
    "affineness",
    "commutativity",
    "comonoid_laws",
    "declared_laws",
    "markov_laws",
    "monad_laws",
    "positivity",
]
