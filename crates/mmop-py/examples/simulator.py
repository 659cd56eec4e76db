"""Stands in for an external program: `simulator.py A B` prints Himmelblau's function there.

Like a real one, it crashes for some inputs and hangs for others.
"""

import sys
import time

a, b = map(float, sys.argv[1:])
if a + b > 7:
    sys.exit("the mesh is tangled")
if a < -4 and b > 4.5:
    time.sleep(60)
print(repr((a * a + b - 11) ** 2 + (a + b * b - 7) ** 2))
