"""The methods for nonlinear problems."""
