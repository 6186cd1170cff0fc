"""Draw more balls than an urn holds, and prove that nothing else changes."""

from catprob import *

urn = Multiset("1|red> + 1|green> + 1|blue>")

for K in (2, 3, 4):
    draws = (mn[K] @ DDir)(urn)
    print(f"{K} draws from {urn}, with negative mass {draws.negativity()}:")
    for draw, weight in draws.items():
        print(f"  {weight!s:>6}  {draw}")

X = urn.space
print(check(mn[2] @ DDir, hg[2], on=M[3](X)))
print(check(flrn @ shg[4], flrn, on=M[3](X)))
print(check(shg[2] @ DD, shg[2], on=M[2](X)))
