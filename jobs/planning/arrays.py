"""The array types of planning."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Route = tuple[int, ...]  # positions in the network's arcs, from the origin to the destination
