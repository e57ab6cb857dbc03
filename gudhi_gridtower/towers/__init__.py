"""Internal: the towers."""
