"""Sparse symmetric factorisations."""
