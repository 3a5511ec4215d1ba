"""Best approximation over whole intervals: by polynomials, rational functions and filters."""
