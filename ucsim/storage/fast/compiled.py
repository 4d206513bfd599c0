"""How the kernels are compiled."""

from numba import njit

# Without numpy's error model each division may raise, and numba then keeps its reference counting
# inside the inner loops. The cache does not notice edits to a kernel in another file: after one,
# delete this folder's __pycache__.
kernel = njit(cache=True, error_model="numpy")
