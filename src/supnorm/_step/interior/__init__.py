"""The `"structured"` step solver: an interior-point method on J'DJ."""
