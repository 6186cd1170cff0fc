"""How many animals are there, given four surveys that each see only a fifth of them?

The model is the population benchmark of Genfer, by Zaiser, Murawski and Ong. The population has no
upper bound, and every number is exact until it is printed.
"""

from catprob import diagram, observe
from catprob.counts import plus, poisson, thin

survive, survey = thin(0.2636), thin(0.2)
ARRIVALS, SEEN = (232.6, 420.8, 300.8, 85.6), (45, 98, 73, 38)


@diagram
def population():
    animals = poisson(51.4)()
    for rate, seen in zip(ARRIVALS, SEEN, strict=True):
        animals = survive(animals) + poisson(rate)()
        observe({seen})(survey(animals))
    return animals


posterior = population.normalised()()
print(f"the surveys have the probability {float(population().mass()):.4g}")
print(f"exactly 194 animals have the probability {float(posterior[194]):.4f}")

# The same, one round at a time: predict, and then invert the survey.
belief = poisson(51.4)
for rate, seen in zip(ARRIVALS, SEEN, strict=True):
    belief = survey.dagger(plus @ ((survive @ belief) * poisson(rate)))(seen)
    print(f"{seen} seen: mean {float(belief.mean()):.2f}, variance {float(belief.variance()):.2f}")
assert belief == posterior
