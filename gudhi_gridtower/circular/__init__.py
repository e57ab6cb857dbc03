"""An angle for every point round a loop, after de Silva, Morozov and Vejdemo-Johansson.

`dials` leads from a tower to the angles at some nodes. For that, `classes` reads a loop's cocycle
in integers, and `smoothing` turns it into angles. `placing` carries those to any points.
"""
