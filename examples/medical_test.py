"""Two rules for updating on a test result that is itself uncertain."""

from catprob import *

health, result = Fin(["ill", "well"]), Fin(["pos", "neg"])
prior = Dist("1%|ill> + 99%|well>")
test = Channel.from_matrix([[0.9, 0.1], [0.05, 0.95]], health, result, name="test")

# Pearl takes a reading as a likelihood. Jeffrey takes it as what the prediction should have been.
for reading in ("1|pos>", "80%|pos> + 20%|neg>", "50%|pos> + 50%|neg>"):
    by_pearl = pearl(prior, test, Predicate(reading))["ill"]
    by_jeffrey = jeffrey(prior, test, Dist(reading))["ill"]
    print(f"{reading:<20} Pearl: {float(by_pearl):.2%}   Jeffrey: {float(by_jeffrey):.2%}")
