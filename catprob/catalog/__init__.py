"""Published statements as data, one module a paper. `python -m catprob` checks them.

>>> from catprob.catalog import STATEMENTS, Bounds, verify
>>> verify(STATEMENTS[0], Bounds(colours=range(1, 3), sizes=range(3))).status
'holds'
"""

from catprob.catalog import multisets, overdrawing
from catprob.catalog.runner import Bounds, Result, verify
from catprob.catalog.statement import Domain, Same, Statement

STATEMENTS: tuple[Statement, ...] = (*overdrawing.STATEMENTS, *multisets.STATEMENTS)

__all__ = ["STATEMENTS", "Bounds", "Domain", "Result", "Same", "Statement", "verify"]
