"""Array types, apart from the kernels so that reading results does not wait for Numba."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
