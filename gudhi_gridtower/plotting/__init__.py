"""Internal: pictures of barcodes, towers and studies."""
