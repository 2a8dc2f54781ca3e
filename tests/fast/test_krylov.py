import numpy as np
import pytest

import wiregrid as wg
from wiregrid.mom.solvers.krylov import RecyclingSolver

ORDER = 120


def solver_of(matrix, capacity=ORDER + 16, tolerance=1e-8, noise=0.0):
    random, products = np.random.default_rng(1), []

    def times(vector):
        products.append(1)
        return matrix @ vector + noise * np.linalg.norm(vector) * random.standard_normal((1, len(vector)))

    return RecyclingSolver(times, lambda rows: rows.astype(np.complex64), len(matrix), capacity, tolerance), products


@pytest.fixture
def matrix():
    return 40 * np.eye(ORDER) + np.random.default_rng(0).standard_normal((ORDER, 2 * ORDER)).view(complex)


@pytest.fixture
def vectors():
    return np.random.default_rng(2).standard_normal((ORDER, 24)).view(complex) * np.logspace(-6, 0, 12)


@pytest.mark.parametrize("capacity", [ORDER + 16, 40])
def test_it_matches_lapack_even_when_its_space_overflows(matrix, vectors, capacity):
    found, expected = solver_of(matrix, capacity)[0].solve(vectors)[0], np.linalg.solve(matrix, vectors)
    assert (np.linalg.norm(found - expected, axis=0) < 1e-7 * np.linalg.norm(expected, axis=0)).all()


def test_a_mix_of_earlier_right_hand_sides_costs_only_the_final_check(matrix, vectors):
    solver, products = solver_of(matrix)
    solver.solve(vectors[:, -2:])
    before = len(products)
    solver.solve(vectors[:, -2:] @ [[1], [0.01j]] / 2)
    assert len(products) - before <= 2 < before


def test_no_excitation_gives_no_current(matrix):
    assert not solver_of(matrix)[0].solve(np.zeros((ORDER, 1), complex))[0].any()


def test_a_singular_matrix_raises_with_its_residual(matrix):
    matrix[0] = 0
    with pytest.raises(wg.ModelError, match=r"did not converge.*residual"):
        solver_of(matrix, 40)[0].solve(np.ones((ORDER, 1), complex))


def test_a_residual_that_round_off_forbids_does_not_pass(matrix, vectors):
    with pytest.raises(wg.ModelError, match="round-off leaves the relative residual at"):
        solver_of(matrix, noise=1e-4)[0].solve(vectors[:, :1])


def test_reactions_of_a_symmetric_matrix_are_far_better_than_their_residual(matrix, vectors):
    symmetric = (matrix + matrix.T) / 2
    solver = solver_of(symmetric, tolerance=1e-4)[0]
    pair = vectors[:, -2:]
    found, expected = solver.reactions(pair), pair.T @ np.linalg.solve(symmetric, pair)
    assert solver.histories[0][-1] > 1e-4
    assert found[0] == pytest.approx(expected, rel=1e-5)


def test_an_added_equation_that_is_slightly_wrong_spoils_reactions_only_to_second_order(matrix, vectors):
    symmetric, added, pair = (matrix + matrix.T) / 2, np.triu(matrix), vectors[:, -2:]
    exact = np.linalg.solve(symmetric, pair)
    parts = np.array([symmetric, added])
    solver = RecyclingSolver(lambda row: parts @ row, lambda rows: rows.astype(np.complex64), ORDER, 136, 1e-8, True)
    solution, residual = solver.solve(pair, 1.002 * added @ exact)
    assert residual == pytest.approx(pair - symmetric @ solution, abs=1e-5)
    assert np.diag(pair.T @ solution) != pytest.approx(np.diag(pair.T @ exact), rel=3e-4)
    assert solver.reactions(pair, 1.002 * added @ exact)[0] == pytest.approx(pair.T @ exact, rel=2e-5)


def test_slow_progress_goes_on_after_directions_are_dropped():
    # Most steps gain under 1%, and the solve needs several times the capacity.
    diagonal, vector = np.geomspace(1, 1e5, 1500), np.ones((1500, 1), complex)
    solver = RecyclingSolver(lambda row: diagonal * row[None], lambda rows: rows.astype(np.complex64), 1500, 100, 1e-2)
    residual = vector[:, 0] - diagonal * solver.solve(vector)[0][:, 0]
    assert np.linalg.norm(residual) <= 1.01e-2 * np.linalg.norm(vector)
