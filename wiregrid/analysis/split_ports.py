"""Ports at the joint of two curves, with half of their voltage across a gap in each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.elements.sources import Port
from wiregrid.geometry.conductor import Curve
from wiregrid.geometry.paths import Straight
from wiregrid.mesh.gaps import Gap
from wiregrid.mesh.mesh import Mesh

# A second pair of ends is joined too if it is this part of the curves' span from being the closest.
_TIE = 1e-4


class Split(NamedTuple):
    """The indices of a port's two `gaps`, and the `sign` of the second curve's direction along the first's."""

    gaps: tuple[int, int]
    sign: int

    @property
    def shares(self) -> np.ndarray:
        """The part (2,) of the port's voltage across each gap, which is also that of its current in the port's."""
        return np.array([0.5, 0.5 * self.sign])

    def relation(self) -> tuple[np.ndarray, np.ndarray]:
        """A and B (3, 3) in A v + B i = 0 for the ideal transformer between the port and its two gaps."""
        on_voltage, on_current = np.diag([0.0, 1, 1]), np.zeros((3, 3))
        on_voltage[1:, 0], on_current[0] = -self.shares, [1, *self.shares]
        return on_voltage, on_current


def meeting_ends(port: Port, first: Curve, second: Curve) -> tuple[int, int]:
    """Which end of each curve, 0 or 1, is nearest the other's. The port's `at` may choose that of the first."""
    ends = _ends(first), _ends(second)
    own = (0, 1) if port.at == Port.at else (int(port.at),)
    pairs = sorted((math.dist(ends[0][a], ends[1][b]), a, b) for a in own for b in (0, 1))
    if pairs[1][0] - pairs[0][0] <= _TIE * pairs[-1][0]:
        cure = "choose one with at=0 or at=1" if pairs[0][1] != pairs[1][1] else "split it with an open curve"
        raise port._error(f"two pairs of ends of '{port.on}' and '{port.split}' are equally close; {cure}", "split")
    return pairs[0][1:]


def _ends(curve: Curve) -> list[Sequence[float]]:
    paths = curve._placed_paths()
    return [
        path.points[-end] if isinstance(path, Straight) else path.position(np.array([float(end)]))[0]
        for end, path in enumerate((paths[0], paths[-1]))
    ]


def refuse_unjoined(port: Port, halves: Sequence[Gap], mesh: Mesh) -> None:
    first, second = (mesh.segment_nodes[mesh.conductor == gap.conductor].flat[-int(gap.at)] for gap in halves)
    if first != second:
        apart = math.dist(mesh.nodes[first], mesh.nodes[second])
        raise port._error(
            f"the ends of '{port.on}' and '{port.split}' are {apart:.3g} m apart, and a split port needs them joined; "
            "make them meet, or bridge them with a wire and put the port on that",
            "split",
            position=mesh.nodes[first],
        )
