"""The ways a function is known: polynomial, expression, black box and table."""
