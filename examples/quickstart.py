"""Three questions about positivity on spheres, each answered by computation."""

from fractions import Fraction

import numpy as np

from sphfun import SphereFunction, x

print("1. In how many spacetime dimensions is the open bosonic string unitary?")
residue = (25 * x**2 - 1) / 4
for route in ("coefficients", "schoenberg"):
    d = residue.critical_dimension(method=route)
    print(f"   by {route}: positive definite up to S^{d}, so D = {d + 2}")

print("\n2. How many unit balls can touch one in R^8?")
# It is at most 0 wherever two balls do not overlap (x <= 1/2), so f(1)/b_0 bounds their number.
certificate = SphereFunction.from_roots([-1, "-1/2", "-1/2", 0, 0, "1/2"])
b = certificate.coefficients(d=7, normalization="schoenberg")
print("   b_n =", ", ".join(map(str, b)))
print(f"   positive definite on S^7: {certificate.is_positive_definite(7, method='both')}")
print(f"   f(1)/b_0 = {certificate(Fraction(1)) / b[0]}")

print("\n3. Is exp(-theta^2) a covariance on the globe?")
gaussian = SphereFunction.from_angle(lambda t: np.exp(-(t**2)))
verdict = gaussian.definiteness(d=2, method="both")
degree = verdict.first_negative
c = gaussian.coefficients(d=2, n=degree + 1)
print(f"   {verdict.positive}, proved: {verdict.proved}")
print(f"   coefficient of degree {degree}: {c[degree]:.8e} +/- {c.errors[degree]:.0e}")
points, weights = verdict.witness.points, verdict.witness.weights
variance = weights @ gaussian.gram(points) @ weights
print(f"   witness: a weighted sum over {len(points)} points has variance {variance:.3e}")
