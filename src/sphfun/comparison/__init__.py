"""Every method run on one function, with its cost and its accuracy."""
