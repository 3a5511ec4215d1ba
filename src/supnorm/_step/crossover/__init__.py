"""From an interior solution to a vertex: of the same problem, or of the next one."""
