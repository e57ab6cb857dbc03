"""Internal: exact barcodes, distances, comparisons and studies."""
