"""Residues of scattering amplitudes, whose positive definiteness is unitarity."""

from sphfun.amplitudes.pion import pion_residue
from sphfun.amplitudes.strings import (
    bosonic_string,
    coon,
    lovelace_shapiro,
    superstring,
    virasoro_shapiro,
)

__all__ = [
    "bosonic_string",
    "coon",
    "lovelace_shapiro",
    "pion_residue",
    "superstring",
    "virasoro_shapiro",
]
