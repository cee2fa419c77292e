"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {
    "zip(layers[::-1], signals[::-1])": "the two are equally long",
}


def network_output(layers, inputs):
    (W, b), *rest = layers
    return network_output(rest, np.tanh(inputs @ W + b)) if rest else (inputs @ W + b).tolist()


def weight_gradients(layers, inputs, targets):
    # By recursion: the layers above hand down the derivative with respect to their input.
    def back(layers, a):
        (W, b), *rest = layers
        z = a @ W + b
        by_output, above = back(rest, np.tanh(z)) if rest else (z - targets, ())
        delta = by_output / np.cosh(z) ** 2 if rest else by_output
        return delta @ W.T, (np.einsum("ki,kj->ij", a, delta), *above)

    return back(layers, inputs)[1]


learned_north = np.mean([data.distance] * data.north + [-data.distance] * (100 - data.north))
