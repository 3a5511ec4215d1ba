"""A primal-dual interior-point method on the nonlinear problem itself."""
