"""From a CMB-like power spectrum to the correlation C(theta), and back from a table of that."""

import numpy as np

from sphfun import SphereFunction

# A toy spectrum: a plateau, acoustic peaks and a damping tail.
ell = np.arange(2, 2001)
band_power = (1000 + 5000 * np.sin(np.pi * ell / 440) ** 2 / (1 + ell / 600)) * np.exp(
    -((ell / 900) ** 2)
)
spectrum = 2 * np.pi * band_power / (ell * (ell + 1))

correlation = SphereFunction.from_coefficients(spectrum, normalization="power_spectrum", index=ell)
for degrees in (0, 1, 60, 180):
    print(f"C({degrees:3d} deg) = {correlation.at_angle(np.radians(degrees)):10.3f}")
print(correlation.definiteness())

angles = np.linspace(0, 180, 9001)
table = SphereFunction.from_samples(correlation.at_angle(np.radians(angles)), degrees=angles)
recovered = table.coefficients(2, 1001, normalization="power_spectrum")
print("\n   l      given  recovered  error estimate")
for k in (2, 220, 1000):
    print(f"{k:4d} {spectrum[k - 2]:10.4e} {recovered[k]:10.4e} {recovered.errors[k]:10.0e}")
