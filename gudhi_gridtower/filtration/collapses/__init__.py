"""Shrinking a graph by collapses and contractions that keep its bars. Start at `sweeps`."""
