"""How the kernels are compiled. Numba caches them on disk between runs."""

from typing import Any

import numba

njit: Any = numba.njit  # its stubs lack the `_nrt` option

_FAST = {"contract", "nnan", "nsz", "reassoc"}

compiled = njit(cache=True, fastmath=_FAST, error_model="numpy")

# For functions that allocate nothing. Counting references to their dozens of array arguments
# would take several times as long as their arithmetic.
unmanaged = njit(cache=True, fastmath=_FAST, error_model="numpy", _nrt=False)
inner = njit(cache=True, fastmath=_FAST, error_model="numpy", _nrt=False, forceinline=True)
