"""The lumped circuit that is connected across a structure's gaps.

Loads and networks stay out of the impedance matrix. They act through the gaps' own admittance matrix, which is small,
so the large matrix keeps its symmetry whatever they are.
"""

from typing import NamedTuple

import numpy as np

from wiregrid.core.errors import ModelError


class Circuit(NamedTuple):
    """Terminal pairs (n) with voltages v, and the sides of networks (m) with currents i flowing into them.

    `admittance` (n, n) is the structure's, and is zero for a port that is on no wire. `terminal_of_side` (m,) says
    where each side connects, and the networks obey `on_voltage` v + `on_current` i = 0, both (m, m).
    Every array of values here has a first axis of frequencies besides, which `drive` may lack.
    """

    admittance: np.ndarray
    terminal_of_side: np.ndarray
    on_voltage: np.ndarray
    on_current: np.ndarray

    def solve(
        self, closure: np.ndarray, drive: np.ndarray, shorted: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The voltages (n, cases), the currents J (n, cases) fed in from outside, and the networks' i (m, cases).

        Each terminal pair obeys α v + β J = `drive` (n, cases), with (α, β) a row of `closure` (n, 2). `shorted`
        (n, cases) is the current that a wave would drive through the gaps if they were all shorted.
        """
        frequencies, count, sides = *self.admittance.shape[:2], len(self.terminal_of_side)
        alpha, beta = closure[..., :1], closure[..., 1:]
        if not sides and not np.count_nonzero(beta):  # Every voltage is stated, so nothing is unknown.
            voltage = drive / alpha
            return voltage, self.admittance @ voltage + shorted, voltage[:, :0]

        incidence = np.zeros((frequencies, count, sides))
        incidence[:, self.terminal_of_side, np.arange(sides)] = 1
        feeding = np.concatenate([self.admittance, incidence], axis=2)
        networks = np.concatenate([self.on_voltage @ incidence.swapaxes(1, 2), self.on_current], axis=2)
        matrix = np.concatenate([alpha * np.eye(count, count + sides) + beta * feeding, networks], axis=1)
        known = np.concatenate([drive - beta * shorted, np.zeros((frequencies, sides, drive.shape[-1]))], axis=1)

        # Stated voltages are put in exactly, so that a resistance far below the reactance keeps its digits.
        stated = np.flatnonzero(~beta.any(axis=0))
        free = np.delete(np.arange(count + sides), stated)
        values = np.zeros(known.shape, complex)
        values[:, stated] = drive[..., stated, :] / alpha[:, stated]
        if len(free):
            try:
                values[:, free] = np.linalg.solve(matrix[:, free][..., free], (known - matrix @ values)[:, free])
            except np.linalg.LinAlgError:
                raise ModelError(
                    "the loads and networks have no single solution; look for a source that they short or leave open",
                    code="singular",
                ) from None
        return values[:, :count], feeding @ values + shorted, values[:, count:]
