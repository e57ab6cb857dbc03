"""Internal: memory budget, threads, progress and compilation."""
