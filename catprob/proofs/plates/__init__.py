"""Proofs about lifts, `pml`, `mzip`, `flatten`, sequences and the monad `D`, by plates.

A plate is K independent runs of one inner diagram. Each of those boxes is a plate, and a few moves
bring a diagram of plates into a normal form. A move is a rule between two small nets, so the step
checker of `markov` checks each use of one.

A proof trusts that checker, the definitions in `urns.plate`, and the folder `trusted`. The modules
beside that folder look for proofs and write them out.
"""

from catprob.proofs.plates.deriving import derive
from catprob.proofs.plates.refuting import refute

__all__ = ["derive", "refute"]
