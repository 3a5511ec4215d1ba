"""Rank-revealing QR factorisations."""
