"""Plain functions on arrays: the basis, Gauss rules, recurrences and transforms."""
