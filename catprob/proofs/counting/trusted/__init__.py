"""The part of a proof by counting that has to be right. Nothing in this folder searches.

A proof rests on this folder, on the `formula` of each box in it, and on the language of those
formulas in `catprob.algebra.declared`. A mistake elsewhere in `counting` can only make a proof
fail, because `replay.replayed` weighs the two sides and applies each step of a found proof again.
"""
