"""Array types, and the settings shared by all compiled kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile once, keep the result on disk, and release the GIL so that threads can share a population."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=True)(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared counting references to the many that it is given."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def inline_kernel(function: Function) -> Function:
    """A lean kernel's like, for other kernels only, and small enough that a call would cost more than its work."""
    options = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, _nrt=False)(function))


def floats(values: Any) -> Array:
    """A contiguous, writable float64 array, so that each kernel is compiled for one type only."""
    return np.require(values, np.float64, ["C", "W", "E"])
