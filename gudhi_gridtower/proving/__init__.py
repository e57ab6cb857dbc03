"""Proven bounds on the exact Rips bars behind the longest loops. docs/guarantees.md has the proofs.

1. `towers` finds the loops on a tower whose births are exact, and a real cycle for each birth.
2. `nets` takes the exact Rips complex of a few points. When a cycle dies there, it has died in the
   whole cloud, which bounds its death from above.
3. `dials` turns that complex's cocycles into an angle for every point.
4. `winding` searches the whole cloud for the smallest triangle round which an angle winds. No loop
   on which the angle winds can die sooner, which bounds its death from below.
5. `rounds` adds that triangle to the net, and repeats until the two bounds meet.

Points are known by their positions in the tower's tree. All values are *times*, as in the tower:
distances, or for the Euclidean norm their squares.
"""
