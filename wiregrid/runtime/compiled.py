"""How kernels are compiled, and the functions that they share.

Numba's cache watches only a kernel's own file. After a change here, delete the `__pycache__` folders.
"""

import functools
import logging
import math
import os
import pkgutil
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

_FAST = {"contract", "reassoc", "nsz", "arcp", "nnan", "ninf"}
# Set once the user is told that there is no cache. Child processes inherit it, and do not say so again.
_TOLD = "WIREGRID_NO_CACHE_NOTED"
# Over twice what all the kernels take in the cache.
_CACHE_BYTES = 16 * 2**20

uncached: list[str] = []  # The names of the kernels that cannot be cached.


def _without_reference_counts() -> dict[str, Any]:
    """Numba's option for that, which saves a sixth of the fill. It is not a public one, so we can do without it."""
    try:
        pkgutil.resolve_name("numba.core.options:DefaultOptions._nrt")
    except (ImportError, AttributeError):
        return {}
    return {"_nrt": False}


@functools.cache
def _has_room(folder: str) -> bool:
    if sys.platform != "win32":
        import resource

        if 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < _CACHE_BYTES:
            return False
    return shutil.disk_usage(folder).free >= _CACHE_BYTES


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The kernel with a cache, or None if Numba would have to write one and could not, which it takes as fatal."""
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return None
    folder = compiled.stats.cache_path
    return compiled if _has_room(folder) or any(Path(folder).glob(f"*.{function.__name__}-*.nbc")) else None


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function on its first call, and caches the result wherever Numba can."""
    defaults: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST}
    options = defaults | options

    def compiled(function: Callable[..., Any]) -> Any:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        if cached := _cached(function, options):
            return cached
        uncached.append(function.__name__)
        if not os.environ.get(_TOLD):
            os.environ[_TOLD] = "1"
            logging.getLogger("wiregrid").warning(
                "wiregrid has nowhere to cache its compiled solver, so every run compiles it again. "
                "To keep it, set NUMBA_CACHE_DIR to a folder that you can write to."
            )
        return numba.njit(**options)(function)

    return compiled


kernel = _compiler()
# For kernels that allocate nothing, and take many slices.
lean_kernel = _compiler(**_without_reference_counts())
# For kernels that allocate nothing, and whose decisions must not depend on the processor: they round as NumPy does.
exact_kernel = _compiler(fastmath=False, **_without_reference_counts())
inlined = numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"}, **_without_reference_counts())

_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(8))
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(8))


@inlined
def _horner(c: tuple[float, ...], x: float) -> float:
    real = type(x)
    high = real(c[4]) + x * (real(c[5]) + x * (real(c[6]) + x * real(c[7])))
    return real(c[0]) + x * (real(c[1]) + x * (real(c[2]) + x * (real(c[3]) + x * high)))


@inlined
def cos_sin_pi(half_turns: float) -> tuple[float, float]:
    """cos and sin of π × `half_turns`, to 1e-10 or to its own precision. Unlike the library's, it vectorises.

    Taylor's coefficients keep full precision for small arguments, on which small antennas' resistance depends.
    """
    whole = np.rint(half_turns)
    x = half_turns - whole
    real = type(x)
    half = real(0.5) * whole
    sign = real(1) - real(4) * (half - np.floor(half))
    return sign * _horner(_COSINE, x * x), sign * x * _horner(_SINE, x * x)


_ATANH = tuple(1 / (2 * n + 1) for n in range(2, 10))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def logarithm(x: float) -> float:
    """ln x to round-off, for a positive normal `x`. Unlike the library's, it vectorises.

    With x = 2ⁿ m and m between √½ and √2, ln m is the series of 2 atanh((m − 1)/(m + 1)).
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    s2 = s * s
    return float(np.int32(exponent) * math.log(2) + 2 * s * (1 + s2 * (1 / 3 + s2 * _horner(_ATANH, s2))))
