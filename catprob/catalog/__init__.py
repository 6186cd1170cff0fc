"""Published statements as data, and the means to write a catalog of one's own.

`python -m catprob` proves and checks them.

>>> from catprob.catalog import STATEMENTS, Bounds, verify
>>> verify(STATEMENTS[0], Bounds(colours=range(1, 3), sizes=range(3))).status
'holds'
"""

from catprob.catalog import (
    axiomatic,
    causal,
    distributive,
    existence,
    multisets,
    overdrawing,
    processes,
    synthetic,
)
from catprob.catalog.parameters import Bounds
from catprob.catalog.runner import Result, verify
from catprob.catalog.statement import Condition, Domain, Same, Statement
from catprob.catalog.testing import catalog_tests

SOURCES: dict[str, tuple[Statement, ...]] = {
    "Jacobs and Stein, Overdrawing Urns": overdrawing.STATEMENTS,
    "Multisets, daggers and updates": multisets.STATEMENTS,
    "Jacobs, multisets over distributions": distributive.STATEMENTS,
    "Functions, iterations and mixtures": processes.STATEMENTS,
    "Surgery and observation": causal.STATEMENTS,
    "Garblings, mixtures and distances": existence.STATEMENTS,
    "Markov categories": synthetic.STATEMENTS,
    "Axioms and partial channels": axiomatic.STATEMENTS,
}
"""The statements that come with catprob, under the headings of the command's report."""

STATEMENTS: tuple[Statement, ...] = tuple(entry for group in SOURCES.values() for entry in group)

__all__ = [
    "STATEMENTS",
    "Bounds",
    "Condition",
    "Domain",
    "Result",
    "Same",
    "Statement",
    "catalog_tests",
    "verify",
]
