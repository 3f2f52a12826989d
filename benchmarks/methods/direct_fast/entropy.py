"""Entropies of residuals by Hyvärinen's (1998) approximation: exact, and rough but quick."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from sica.core.arrays import Floats, Singles
from sica.core.compiled import dot, kernel

_LOG_2 = math.log(2)
# Polynomials for 2**f on |f| <= 1/2, highest power first: good to 1e-14, and to 4e-6.
_SERIES = tuple(_LOG_2**k / math.factorial(k) for k in range(11, -1, -1))
_QUARTIC = Chebyshev.interpolate(np.exp2, 4, (-0.5, 0.5)).convert(kind=Polynomial)
_SHORT_SERIES = tuple(_QUARTIC.coef[::-1].astype(np.float32))
# A product of this many factors between sqrt(1/2) and sqrt(2) fits single precision.
_BLOCK = 224
# The quartic moves the two moments by at most 2e-6 and 2.5e-6, so a negentropy J by at most
# 4e-5 sqrt(J). The rest is for rounding, which grows with the residual's scale.
_ROUGHNESS = 6e-5


@kernel
def _from_moments(log_cosh: float, odd: float) -> float:
    return 79.047 * (log_cosh - 0.37457) ** 2 + 7.4129 * odd**2


@kernel
def _power_of_two(t: float) -> float:
    """2**t for t <= 0, floored at 2**-100. A call to the C library would not vectorise."""
    t = t if t > -100.0 else -100.0
    whole, total = np.rint(t), 0.0
    for coefficient in _SERIES:
        total = total * (t - whole) + coefficient
    # The sum leaves the biased exponent in the low bits, from where it is shifted into place.
    bits = np.float64(whole + (2.0**52 + 1023)).view(np.int64)
    return total * np.int64(bits << 52).view(np.float64)


@kernel
def _rough_power_of_two(t: np.float32) -> np.float32:
    t = t if t > np.float32(-40) else np.float32(-40)
    whole, total = np.rint(t), np.float32(0)
    fraction = t - whole
    for coefficient in _SHORT_SERIES:
        total = total * fraction + coefficient
    bits = np.float32(whole + np.float32(2**23 + 127)).view(np.int32)
    return total * np.int32(bits << 23).view(np.float32)


@kernel
def negentropy(x: Floats, a: float, y: Floats, b: float) -> float:
    """How far the entropy of u = a x + b y, of mean 0 and variance 1, lies below a Gaussian's."""
    even = odd = 0.0
    for start in range(0, len(x), _BLOCK):
        xs, ys = x[start : start + _BLOCK], y[start : start + _BLOCK]
        # log cosh u = |u| + log((1 + exp(-2|u|)) / 2), so one logarithm serves a block.
        product = 1.0
        for n in range(len(xs)):
            u = a * xs[n] + b * ys[n]
            even += abs(u)
            product *= 0.5 + 0.5 * _power_of_two(abs(u) * (-2 / _LOG_2))
        for n in range(len(xs)):
            u = a * xs[n] + b * ys[n]
            odd += u * _power_of_two(u * u * (-0.5 / _LOG_2))
        even += math.log(product)
    return _from_moments(even / len(x), odd / len(x))


@kernel
def _rough_negentropy(x: Singles, a: np.float32, y: Singles, b: np.float32) -> float:
    even = odd = 0.0
    centre = np.float32(math.sqrt(0.5))
    for start in range(0, len(x), _BLOCK):
        xs, ys = x[start : start + _BLOCK], y[start : start + _BLOCK]
        sizes, product, bumps = np.float32(0), np.float32(1), np.float32(0)
        for n in range(len(xs)):
            u = a * xs[n] + b * ys[n]
            sizes += abs(u)
            product *= centre + centre * _rough_power_of_two(abs(u) * np.float32(-2 / _LOG_2))
            bumps += u * _rough_power_of_two(u * u * np.float32(-0.5 / _LOG_2))
        even += np.float64(sizes) + math.log(np.float64(product))
        odd += np.float64(bumps)
    return _from_moments(even / len(x) - math.log(2.0 * centre), odd / len(x))


@kernel
def residual_advantage(x: Floats, y: Floats) -> float:
    """The negentropy of y's residual on x less that of x's on y, for standardised x and y."""
    r = dot(x, y) / len(x)
    # 1 - r**2 would lose its leading digits all over a dense graph.
    squares = 0.0
    for n in range(len(x)):
        squares += (y[n] - r * x[n]) ** 2
    scale = math.sqrt(len(x) / squares)
    return negentropy(y, scale, x, -r * scale) - negentropy(x, scale, y, -r * scale)


@kernel
def rough_residual_advantage(x: Singles, y: Singles) -> tuple[float, float]:
    """`residual_advantage` in single precision, and an allowance for its error (maybe infinite)."""
    r = 0.0
    for n in range(len(x)):
        r += np.float64(x[n]) * np.float64(y[n])
    r /= len(x)
    if r * r > 0.95:
        return 0.0, np.inf
    scale = 1.0 / math.sqrt(1.0 - r * r)
    a, b = np.float32(scale), np.float32(-r * scale)
    forward, backward = _rough_negentropy(y, a, x, b), _rough_negentropy(x, a, y, b)
    allowance = _ROUGHNESS * scale * (math.sqrt(forward) + math.sqrt(backward) + 1e-3)
    return forward - backward, allowance
