"""Draws, Dirichlet and its dual, the dual basis, the bivariate case, and multiset channels."""
