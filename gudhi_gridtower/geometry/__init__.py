"""Internal: checked input, metrics, lattices and trees over the points."""
