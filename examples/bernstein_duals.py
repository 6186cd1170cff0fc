"""Plot the Bernstein polynomials beside their duals, to bernstein.png. Needs the plot extra."""

import matplotlib.pyplot as plt

from catprob import bernstein, dual_bernstein

K = 4
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for i in range(K + 1):
    bernstein(K, i).plot(left)
    dual_bernstein(K, i).plot(right)
left.set_title(f"Bernstein polynomials of degree {K}")
right.set_title("Their dual basis")
figure.savefig("bernstein.png", dpi=110)
print("bernstein.png")
