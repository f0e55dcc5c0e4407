"""Array types, named for annotations."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Ints = NDArray[np.int32]
#: Unsigned, which spares an inner loop the check for a negative index.
Indices = NDArray[np.uint32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
