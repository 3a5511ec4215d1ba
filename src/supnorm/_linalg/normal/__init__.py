"""The normal equations J'DJ + C'WC + B + E, for each form of J."""
