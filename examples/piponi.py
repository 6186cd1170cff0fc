"""Piponi's two boxes: each holds a bit, and opening one, or comparing both, is never in doubt."""

from catprob import *

B = Fin(2)
boxes = SignedDist("-1/2|0, 0> + 1/2|0, 1> + 1/2|1, 0> + 1/2|1, 1>")
equal = Channel.deterministic(lambda a, b: a == b, B * B, Fin([False, True]), name="equal")

print("first box: ", boxes.marginal(0))
print("second box:", boxes.marginal(1))
print("equal?     ", equal @ boxes)

# Both boxes surely hold 1, and yet they surely differ. So a certain wire is not independent.
print(is_independent(boxes))

try:
    boxes.disintegrate(given=0)(1)
except NoDaggerError as error:
    print(error)
