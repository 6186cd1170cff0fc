"""Multisets, finite states, measures and predicates, with the spaces that they lie in."""
