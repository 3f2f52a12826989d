"""One subproblem of NOTEARS, by orthant-wise L-BFGS (Andrew and Gao, 2007) on the free entries.

The problem is not convex and its late stages are badly conditioned, so the answer depends on the
optimiser. This one stays close to SciPy's L-BFGS-B, which the method's authors use. In particular
it has no preconditioner: with one it is quicker, but its weights and even its edges differ.
"""

import math

import numpy as np

from sica.core.arrays import Floats, Ints
from sica.core.compiled import add_multiple, dot, kernel

from .acyclicity import acyclicity

_MEMORY = 10
_MOST_STEPS = 15_000
# L-BFGS-B stops at the first relative decrease below 2.2e-9. Backtracking makes more uneven
# progress than its line search does, and stops about as late after a run of slow steps.
_LEAST_PROGRESS = 1e-8
_PATIENCE = 3
_MOST_TRIALS = 80
_SUFFICIENT_DECREASE = 1e-4


@kernel
def _penalised_loss(B: Floats, covariance: Floats, lambda1: float, slope: Floats) -> float:
    """Return |X - X B'|^2 / 2N + lambda1 |B|_1, and put the first term's gradient in `slope`."""
    np.dot(B, covariance, slope)
    total = 0.0
    for j in range(len(B)):
        for k in range(len(B)):
            slope[j, k] -= covariance[j, k]
            total += B[j, k] * slope[j, k] / 2 + lambda1 * abs(B[j, k])
        total -= slope[j, j] / 2
    return total


@kernel
def _free_entries(
    b: Floats, gradient: Floats, lambda1: float, free: Ints, descent: Floats
) -> tuple[Ints, Floats]:
    """The entries that are not held at zero, and their steepest descent, in the given buffers."""
    size = 0
    for m in range(len(b)):
        # Writing before testing avoids a branch that cannot be predicted.
        free[size] = m
        size += (b[m] != 0) | (abs(gradient[m]) > lambda1)
    for place in range(size):
        m = free[place]
        descent[place] = -gradient[m] - math.copysign(lambda1, b[m] if b[m] else -gradient[m])
    return free[:size], descent[:size]


@kernel
def _direction(descent: Floats, free: Ints, history: Floats, steps: int, pairs: Floats) -> Floats:
    """The two-loop recursion on the `free` entries; `pairs` is work space shaped like `history`.

    `history`, (memory, 2, d * d), is a ring of the last moves and their changes in the gradient.
    """
    size, used = len(free), 0
    products, shares = np.empty(_MEMORY), np.empty(_MEMORY)
    direction = descent.copy()
    for age in range(min(steps, _MEMORY)):
        stored = history[(steps - 1 - age) % _MEMORY]
        move, change = pairs[used, 0, :size], pairs[used, 1, :size]
        for place in range(size):
            m = np.uint64(free[place])
            move[place], change[place] = stored[0, m], stored[1, m]
        products[used] = dot(move, change)
        if products[used] > 0:
            shares[used] = dot(move, direction) / products[used]
            add_multiple(direction, -shares[used], change)
            used += 1
    if not used:
        return direction / math.sqrt(dot(direction, direction))
    direction *= products[0] / dot(pairs[0, 1, :size], pairs[0, 1, :size])
    for pair in range(used - 1, -1, -1):
        correction = shares[pair] - dot(direction, pairs[pair, 1]) / products[pair]
        add_multiple(direction, correction, pairs[pair, 0])
    return direction


@kernel
def _step_in_orthant(
    b: Floats, free: Ints, descent: Floats, direction: Floats, length: float, trial: Floats
) -> float:
    """Step from `b` to `trial`, halting each entry at zero; return the first-order decrease."""
    decrease = 0.0
    for place, m in enumerate(free):
        moved = b[m] + length * direction[place]
        trial[m] = moved if moved * (b[m] if b[m] else descent[place]) > 0 else 0.0
        decrease += descent[place] * (trial[m] - b[m])
    return max(decrease, 0.0)


@kernel
def minimise(
    start: Floats, covariance: Floats, lambda1: float, rho: float, multiplier: float
) -> tuple[Floats, float]:
    """Minimise the penalised loss + rho h^2 / 2 + multiplier h from `start`; return B and its h."""
    d = len(start)
    B, trial, slope, walks = start.copy(), start.copy(), np.empty((d, d)), np.empty((d, d))
    b, flat_trial, gradient = B.reshape(-1), trial.reshape(-1), np.zeros(d * d)
    history, pairs = np.zeros((_MEMORY, 2, d * d)), np.empty((_MEMORY, 2, d * d))
    buffers = np.empty(d * d, dtype=np.int64), np.empty(d * d)
    h = acyclicity(B, walks, np.inf)
    value = _penalised_loss(B, covariance, lambda1, slope) + (rho * h / 2 + multiplier) * h
    slow_steps = 0
    for steps in range(_MOST_STEPS):
        price, change = 2 * (rho * h + multiplier), history[(steps - 1) % _MEMORY, 1]
        for j in range(d):
            slope[j, j] = 0.0
            for k in range(d):
                m, entry = np.uint64(j * d + k), slope[j, k] + price * walks[k, j] * B[j, k]
                change[m], gradient[m] = entry - gradient[m], entry
        free, descent = _free_entries(b, gradient, lambda1, *buffers)
        if dot(descent, descent) == 0:
            break
        direction, length = _direction(descent, free, history, steps, pairs), 1.0
        for _ in range(_MOST_TRIALS):
            decrease = _step_in_orthant(b, free, descent, direction, length, flat_trial)
            goal = value - _SUFFICIENT_DECREASE * decrease
            reached = _penalised_loss(trial, covariance, lambda1, slope)
            if reached <= goal:
                trial_h = acyclicity(trial, walks, math.sqrt(2 * (goal - reached) / rho))
                reached += (rho * trial_h / 2 + multiplier) * trial_h
                if reached <= goal:
                    break
            length /= 2
        else:
            break
        move = history[steps % _MEMORY, 0]
        for entry_index in range(d * d):
            move[entry_index] = flat_trial[entry_index] - b[entry_index]
            b[entry_index] = flat_trial[entry_index]
        progress, value, h = (value - reached) / max(value, 1.0), reached, trial_h
        slow_steps = slow_steps + 1 if progress <= _LEAST_PROGRESS else 0
        if slow_steps == _PATIENCE:
            break
    return B, h
