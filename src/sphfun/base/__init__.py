"""Number kinds, precision, limits and errors."""
