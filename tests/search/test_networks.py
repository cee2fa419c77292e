from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import invlib
from invlib.search.kohonen import kohonen_step


@pytest.mark.parametrize("activation", ["tanh", "logistic", "linear"])
@pytest.mark.parametrize("sizes", [(3, 2), (2, 4, 1), (3, 5, 4, 2)])
def test_backpropagation_passes_the_derivative_test(activation, sizes):
    rng = np.random.default_rng(0)
    layers, direction = (
        [(rng.normal(size=(i, j)), rng.normal(size=j)) for i, j in pairwise(sizes)]
        for _ in range(2)
    )
    x, y = rng.normal(size=(6, sizes[0])), rng.normal(size=(6, sizes[-1]))
    error, gradient = invlib.backpropagate(layers, x, y, activation)
    pairs = zip(gradient, direction, strict=True)
    slope = sum(np.sum(gW * dW) + gb @ db for (gW, gb), (dW, db) in pairs)

    def remainder(h):
        moved = [
            (W + h * dW, b + h * db) for (W, b), (dW, db) in zip(layers, direction, strict=True)
        ]
        return invlib.backpropagate(moved, x, y, activation)[0] - error - h * slope

    assert_allclose(remainder(1e-4) / remainder(1e-5), 100, rtol=0.02)


def test_a_linear_network_learns_least_squares_in_any_units():
    rng = np.random.default_rng(0)
    x = rng.normal(5, 1, (300, 2)) * [1e-9, 1e9]
    y = 1e6 * (x @ [2e9, -1e-9] + rng.normal(7, 0.3, 300))
    network = invlib.train_network(x, y, hidden=(), validation=0, learning_rate=0.05, rng=0)
    (W, b), exact = network.layers[0], invlib.least_squares(np.c_[x, np.ones(300)], y)
    assert_allclose([*W[:, 0], *b], exact.model, rtol=0.01)


def test_a_learned_inverse_works_on_models_it_has_not_seen():
    example = invlib.datasets.synthetic_sounding()
    problem = invlib.earth.sounding.layered_problem(
        example.data, 2, bounds=([10, 300, 2], [100, 3e3, 20])
    )
    seen, unseen = invlib.draw_prior(problem, 1500, rng=0), invlib.draw_prior(problem, 200, rng=1)
    network = invlib.train_network(problem.forward(seen), np.log(seen), epochs=40, rng=0)
    error = network.predict(problem.forward(unseen)) - np.log(unseen)
    assert np.all(np.sqrt(np.mean(error**2, axis=0)) < 0.15 * np.log(unseen).std(axis=0))
    assert network.predict(problem.forward(unseen[0])).shape == (3,)


def test_two_answers_are_averaged():
    m = np.random.default_rng(0).uniform(-1, 1, 2000)
    network = invlib.train_network(m**2, m, hidden=8, epochs=20, rng=0)
    assert abs(network.predict([0.64]).item()) < 0.15


def test_the_best_epoch_is_kept_and_a_seed_fixes_it():
    x, y = np.random.default_rng(0).normal(size=(2, 60, 8))
    first, second = (invlib.train_network(x, y, epochs=60, rng=1) for _ in range(2))
    assert_array_equal(first.predict(x), second.predict(x))
    assert first.training_error[-1] < 0.5 < np.mean((first.predict(x) - y) ** 2)


def test_extrapolation_warns_and_bad_input_is_named():
    x = np.linspace(0, 1, 50)
    network = invlib.train_network(x, x, epochs=5, rng=0)
    with pytest.warns(invlib.InversionWarning, match="learned from values between 0 and 1"):
        network.predict([0.5, 3])
    for options in ({"validation": 1}, {"hidden": [4, 0]}, {"activation": "relu"}):
        with pytest.raises(invlib.InputError, match=next(iter(options))):
            invlib.train_network(x, x, **options)
    with pytest.raises(invlib.InputError, match="each example"):
        invlib.train_network(x, x[1:])
    with pytest.raises(invlib.InversionError, match="Lower learning_rate"):
        invlib.train_network(x, x, learning_rate=1e6, epochs=3, rng=0)


@pytest.mark.parametrize("distance", ["euclidean", "manhattan"])
def test_a_map_keeps_neighbours_together(distance):
    points = np.random.default_rng(0).random((500, 2))
    sheet = invlib.self_organising_map(points, (5, 5), distance=distance, rng=0)
    rows, columns = sheet.locate(points).T
    assert np.linalg.norm(sheet.prototypes[rows, columns] - points, axis=1).mean() < 0.09
    for axis in (0, 1):
        assert np.linalg.norm(np.diff(sheet.prototypes, axis=axis), axis=2).max() < 0.3


def test_one_step_of_kohonens_rule_by_pencil():
    w, places = np.array([[0.0], [4], [10]]), np.array([[0.0], [1], [2]])
    pulled = kohonen_step(w, np.array([8.0]), places, eta=0.5, s=1, power=2)
    assert pulled.ravel().round(2).tolist() == [0.54, 5.21, 9]
