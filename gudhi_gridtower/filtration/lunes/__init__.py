"""Our own reduction, up to H2, which reads each edge's lune and stores few simplices.

`ordered` tests every lune, with the kernels of `kinds` and `lune_loops`. `distil` then lists the
few triangles that matter, `loops` reduces those, and `voids` reduces the loops in the lunes.
"""
