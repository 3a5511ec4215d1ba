"""Tall problems, solved on a few of their rows: a working set, and sampling."""
