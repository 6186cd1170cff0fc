"""Proofs that reduce a claim to simpler claims, which the provers then settle.

There are three reductions: `mixtures` multiplies out mixtures, `two_colours` unfolds `bn` and
`bshg`, and `induction` takes iterations apart. A proof trusts each of them to make claims that
imply the one it was given.
"""

from catprob.proofs.reductions.deriving import derive

__all__ = ["derive"]
