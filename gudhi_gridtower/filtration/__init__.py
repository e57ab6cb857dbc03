"""From a filtered graph to the bars of its flag complex. Start at `pair`, in `pairing`.

`routes` chooses who does the work. Our own reduction is in `lunes/`. GUDHI's is reached through
`engines`, on a graph that `collapses/` has shrunk. `cohomology` is slower than either, but takes
any graph, and lets triangles be put off. `cocycles` extends a loop's cocycle to every edge.

- An edge's *index* is its position in the graph's arrays.
- Its *place* is its position once the edges are sorted by value, and ties by index.
- Its *rank* is the position of its value among the distinct values, from 1.
- Its *lune* is the graph on the common neighbours of its ends, among the edges before it.
"""
