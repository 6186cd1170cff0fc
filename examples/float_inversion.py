"""How the paper's matrix inversion loses its digits in floats. Needs the numpy extra."""

from math import factorial

import numpy as np

from catprob import *

X = Fin(3)
FACTORIALS = np.array([float(factorial(k)) for k in range(80)])


def in_floats(urn, K):
    """`shg[K](urn)` by the inverse of FS, in the order of `M[K](X)`."""
    L, urns = urn.size, list(M[urn.size](X))
    held, drawn = (np.array([[m[x] for x in X] for m in M[size](X)]) for size in (L, K))
    inverse = np.linalg.inv(FACTORIALS[held[:, None] + held].prod(axis=2))
    density = inverse[:, urns.index(urn)] * FACTORIALS[2 * L + 2] / urn.coefficient()
    moments = FACTORIALS[drawn[:, None] + held].prod(axis=2) @ density / FACTORIALS[K + L + 2]
    return moments * FACTORIALS[K] / FACTORIALS[drawn].prod(axis=1)


print("| Balls | Draws | Largest error over largest weight |\n|---|---|---|")
for each in (1, 2, 4, 6, 8, 10):
    urn, K = each * one(X), 3 * each + 5
    exact = shg[K](urn).to_numpy(float)
    error = abs(in_floats(urn, K) - exact).max() / abs(exact).max()
    print(f"| {urn.size} | {K} | {error:.0e} |")
