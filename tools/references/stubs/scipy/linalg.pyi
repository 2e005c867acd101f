# SciPy ships no types. This is the part that the oracles use.
import numpy as np
from numpy.typing import NDArray


def expm(A: NDArray[np.complex128]) -> NDArray[np.complex128]: ...
