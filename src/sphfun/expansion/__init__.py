"""From a function to its Gegenbauer coefficients."""
