"""The forms of a Jacobian, and of a curvature matrix."""
