"""The vector arithmetic against NumPy, on rows shorter and longer than one vector."""

import numpy as np
import pytest
from numba import njit

from sica.sica_lingam.lanes import add_multiple, add_rows, clear, dot, padded


@njit
def use_each(matrix, rows):
    product = dot(matrix[0], matrix[1])
    add_multiple(matrix[1], 0.5, matrix[0])
    add_rows(matrix[2], matrix[3], matrix, rows)
    clear(matrix[3])
    return product


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("d", [6, 64, 65, 150])
@pytest.mark.parametrize("rows", [[], [5, 0, 4]])
def test_each_function_changes_its_own_row_alone(dtype, d, rows):
    # Small whole numbers make every sum exact, in any order.
    expected = np.random.default_rng(d).integers(-9, 10, (6, d)).astype(dtype)
    matrix = padded(expected, dtype)
    assert use_each(matrix, np.array(rows, np.uintp)) == expected[0] @ expected[1]
    expected[1] += 0.5 * expected[0]
    expected[2] += expected[3, rows] @ expected[rows]
    expected[3] = 0
    np.testing.assert_array_equal(matrix[:, :d], expected)
    assert not matrix[:, d:].any()
