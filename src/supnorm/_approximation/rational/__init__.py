"""Best rational approximation, in barycentric form."""
