"""The correction for close pairs: its line integrals, and the work that congruent pairs and frequencies share."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.sparse import bsr_array
from scipy.spatial.transform import Rotation

from wiregrid.mesh.mesh import Segments
from wiregrid.mom.assembly import near_correction
from wiregrid.mom.assembly.assembler import potential_factors
from wiregrid.mom.assembly.near_correction import NearCorrection
from wiregrid.mom.basis.families import FAMILIES
from wiregrid.mom.basis.polynomials import gauss
from wiregrid.mom.kernels import line_moments as lines
from wiregrid.mom.kernels.congruent_pairs import distinct_pairs
from wiregrid.mom.kernels.near import COLUMNS, FIRST, SECOND
from wiregrid.runtime.compiled import logarithm


def grid(cells, jitter=0.0):
    """A square grid of 0.1 m cells, whose segments point either way."""
    rng = np.random.default_rng(1)
    along, across = np.meshgrid(np.arange(cells) + 0.5, np.arange(cells + 1))
    one_way = 0.1 * np.c_[along.ravel(), across.ravel(), np.zeros(along.size)]
    center = np.vstack([one_way, one_way[:, [1, 0, 2]]])
    tangent = np.repeat(np.eye(3)[:2], along.size, axis=0) * rng.choice([-1, 1], (len(center), 1))
    radius = 0.012 * (1 + jitter * rng.uniform(-1, 1, len(center)))
    return Segments(center, tangent, np.full(len(center), 0.1), radius)


def correction(segments):
    return NearCorrection(segments, segments, np.ones(len(segments.length), bool), 2, 4, True)


def matrix(near, segments, k=6.0):
    current, slope = FAMILIES["pws"].shapes(segments.length, np.full(len(segments.length), k), 4)
    blocks = near.blocks(SimpleNamespace(current=current, slope=slope), k, potential_factors(k))
    return bsr_array(tuple(blocks)).toarray()


def test_the_logarithm_is_good_to_round_off():
    for x in [*np.geomspace(1e-300, 1e300, 500), *np.linspace(0.5, 2, 500), 1 + 1e-12, 1 - 1e-12, math.sqrt(0.5)]:
        assert logarithm(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)


def test_a_tile_has_the_moments_of_adaptive_quadrature_near_and_far():
    z, tile = np.array([1.2, -1.01, 3, -7.9, 8.1, 20]), np.zeros(3 * lines.LANES)
    tile[lines.Z : lines.Z + len(z)], tile[lines.ACROSS : lines.RING] = z, 0.01
    found = np.empty((2, 4, lines.LANES))
    lines.tile_moments(found.ravel(), tile, len(z), lines.BEYOND_ENDS, 0, gauss(4), None)
    for power, n, lane in np.ndindex(2, 4, len(z)):
        expected = quad(lambda x, n, z, p: x**n * ((x - z) ** 2 + 0.01) ** p, -1, 1, (n, z[lane], power - 0.5))[0]
        assert found[power, n, lane] == pytest.approx(expected, abs=1e-6)


def test_an_even_wire_has_one_shape_of_pair_for_each_distance():
    count = 30
    tangent = np.outer(np.resize([1, -1, -1], count), [0.6, 0, 0.8])
    wire = Segments(np.outer(np.arange(count), [0.06, 0, 0.08]), tangent, np.full(count, 0.1), np.full(count, 1e-3))
    pairs = np.zeros((3 * (count - 2), COLUMNS), np.int32)
    pairs[:, FIRST] = np.arange(count - 2).repeat(3)
    pairs[:, SECOND] = pairs[:, FIRST] + np.tile([0, 1, 2], count - 2)
    assert len(distinct_pairs(wire, wire, pairs)[0]) == 3


def test_congruent_pairs_have_what_each_would_have_alone(monkeypatch):
    segments = grid(4)
    shared = matrix(correction(segments), segments)
    monkeypatch.setattr(near_correction, "_PAIRS_PER_JOB", 1)
    alone = matrix(correction(segments), segments)
    assert np.abs(shared - alone).max() < 1e-12 * np.abs(alone).max()


def test_right_angled_corners_do_not_depend_on_where_the_grid_is():
    here = grid(2)
    expected = matrix(correction(here), here)
    for seed in range(8):
        turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3))
        moved = here._replace(center=turn.apply(here.center) + seed, tangent=turn.apply(here.tangent))
        assert np.abs(matrix(correction(moved), moved) - expected).max() < 1e-11 * np.abs(expected).max()


@pytest.mark.parametrize("most_bytes", [0, 2**27])
def test_each_frequency_is_the_same_in_many_jobs_whether_or_not_moments_are_kept(monkeypatch, most_bytes):
    segments = grid(4, jitter=0.1)
    expected = {k: matrix(correction(segments), segments, k) for k in (6.0, 4.0, 2.0)}
    monkeypatch.setattr(near_correction, "_PAIRS_PER_JOB", 50)
    monkeypatch.setattr(near_correction, "_MOST_KEPT_BYTES", most_bytes)
    near = correction(segments)
    for k, whole in expected.items():
        assert np.abs(matrix(near, segments, k) - whole).max() < 1e-12 * np.abs(whole).max()
