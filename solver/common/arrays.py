"""These are the kinds of array that the solver passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Keys = NDArray[np.uint64]
Records = NDArray[Any]  # It has a structured type, whose fields kernels read as attributes.
