"""Weights, spaces, multisets, distributions, measures and ket text."""
