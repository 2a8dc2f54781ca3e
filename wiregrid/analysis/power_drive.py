"""The amplitudes at which ports accept stated powers."""

import numpy as np

_MOST_STEPS = 200
_TOLERANCE = 1e-11
# A step goes at most this part of the way to a zero amplitude, as is usual in interior-point methods.
_TO_BOUNDARY = 0.9


def amplitudes_for_power(coupling: np.ndarray, bias: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The a > 0 (f, n) for which a (`coupling` a + `bias`) is `power` (n,); NaN at a frequency that has none.

    `coupling` is (f, n, n) and `bias` (f, n). A structure that takes power from every drive has a positive definite
    `coupling`. The equations are then those of the central path of a monotone linear complementarity problem, which
    have exactly one solution. Newton's method finds it, in a and s = `coupling` a + `bias`, keeping both positive.
    """
    found = np.full(bias.shape, np.nan)
    for row, (matrix, offset) in enumerate(zip(coupling, bias, strict=True)):
        if (own := np.diagonal(matrix)).min() > 0:
            # In units of the amplitude that each port would need alone.
            alone = np.sqrt(power / own)
            found[row] = alone * _unit_solution(np.outer(alone / power, alone) * matrix, alone / power * offset)
    return found


def _unit_solution(matrix: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """The a > 0 for which a (`matrix` a + `offset`) is 1, or NaN."""
    a, s = np.ones((2, len(offset)))
    for _ in range(_MOST_STEPS):
        wanted = matrix @ a + offset
        if np.all(np.abs(a * wanted - 1) <= _TOLERANCE + 1e-14 * a * (np.abs(matrix) @ a)):
            return a
        try:
            change = np.linalg.solve(matrix + np.diag(s / a), 1 / a - wanted)
        except np.linalg.LinAlgError:
            break
        change_in_s = 1 / a - s - s / a * change
        length = _TO_BOUNDARY / max(_TO_BOUNDARY, *(-change / a), *(-change_in_s / s))
        a, s = a + length * change, s + length * change_in_s
        if not a.max() < 1e30:
            break
    return np.full(len(offset), np.nan)
