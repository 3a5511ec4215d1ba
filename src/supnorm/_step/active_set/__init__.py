"""Active-set methods: primal for small problems, and dual from a known solution to a vertex."""
