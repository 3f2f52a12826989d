"""The entropy approximation of Hyvärinen (1998), in a form that compiles to vector code."""

import math

import numpy as np

from sica.arrays import Floats
from sica.compiled import kernel

_LOG_2 = math.log(2)
# Taylor coefficients of 2**f, highest first: good to 1e-14 for |f| <= 1/2.
_SERIES = tuple(_LOG_2**k / math.factorial(k) for k in range(11, -1, -1))
# Adding this to a whole number k leaves k's biased exponent in the low bits.
_EXPONENT_SHIFT = 2.0**52 + 1023
# A product of this many factors from [1, 2] cannot overflow.
_BLOCK = 1000


@kernel
def _power_of_two(t: float) -> float:
    """2**t for t <= 0, floored at 2**-100. A call to the C library would not vectorise."""
    t = t if t > -100.0 else -100.0
    whole = np.rint(t)
    fraction = t - whole
    total = 0.0
    for coefficient in _SERIES:
        total = total * fraction + coefficient
    bits = np.int64(np.float64(whole + _EXPONENT_SHIFT).view(np.int64) << 52)
    return total * bits.view(np.float64)


@kernel
def negentropy(x: Floats, a: float, y: Floats, b: float) -> float:
    """How far the entropy of u = a x + b y, of mean 0 and variance 1, lies below a Gaussian's."""
    even = odd = 0.0
    for start in range(0, len(x), _BLOCK):
        x_block, y_block = x[start : start + _BLOCK], y[start : start + _BLOCK]
        # log cosh u = |u| + log(1 + exp(-2|u|)) - log 2, so one logarithm serves a block.
        product = 1.0
        for n in range(len(x_block)):
            u = a * x_block[n] + b * y_block[n]
            even += abs(u)
            product *= 1.0 + _power_of_two(abs(u) * (-2 / _LOG_2))
            odd += u * _power_of_two(u * u * (-0.5 / _LOG_2))
        even += math.log(product)
    return 79.047 * (even / len(x) - _LOG_2 - 0.37457) ** 2 + 7.4129 * (odd / len(x)) ** 2
