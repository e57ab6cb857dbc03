"""Bringing the longest bars of a refined tower close to their exact ends.

Nodes that touch in pairs may have no points that are all that close, so a large hole dies early.

- A *plan* lets some nodes merge later than epsilon asks, and a *round* finds the bars of a plan.
- The *search* is the first plan. It makes the top of the tower fine enough to show late holes.
- An *end* is a bar's death, or the birth of a void, with the place where that happens. It is
  *sharp* if the live nodes there are small, or if real points are known to span its triangle.
- A *hold* keeps nodes apart until after an end: around it, or everywhere.
- The *window* is the tower after one time, its *floor*. For a loop whose hold would have too many
  edges, the triangles in the window are *raised* towards the time at which real points span them.

`rounds` is the main loop, and `limits` has the limits and the prices that steer it.
"""
