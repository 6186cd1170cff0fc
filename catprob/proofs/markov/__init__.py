"""Proofs in any Markov category, by rewriting string diagrams, and their counter-models.

A proof trusts `nets`, `kinds`, `rewrites`, `premises` and `schemas`, and one of independence
`separation`. The other files search or print. What they find is checked again: a proof by those
files, and a counter-model by `check`.
"""

from catprob.proofs.markov.deriving import derive
from catprob.proofs.markov.refuting import refute, searched
from catprob.proofs.markov.separation import independence, separated

__all__ = ["derive", "independence", "refute", "searched", "separated"]
