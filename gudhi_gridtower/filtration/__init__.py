"""Internal: from a tower to a filtration, and through GUDHI to its bars."""
