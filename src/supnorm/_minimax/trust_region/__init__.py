"""Linear and small quadratic steps in a trust region, under an exact penalty."""
