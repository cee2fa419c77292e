"""Checks for the assignment `neural-network`."""

from functools import partial
from itertools import pairwise

import numpy as np

import invlib
from invlib.course import Assignment, Mistake, Task, Value

SIZES = [(1, 2, 1), (3, 3, 3, 3), (2, 4, 3, 5, 2), (3, 2)]


def examples(rng, size):
    def numbers(*shape):
        return rng.choice([-1, 1], shape) * rng.uniform(0.2, 1.2, shape).round(1)

    sizes, count = SIZES[size], size + 2
    layers = [(numbers(i, j), numbers(j)) for i, j in pairwise(sizes)]
    return {
        "layers": layers,
        "inputs": numbers(count, sizes[0]),
        "targets": 5 + numbers(count, sizes[-1]),
    }


#: Two hidden layers and a single example.
SMALL = {
    "layers": [
        (np.array([[1.0, -1]]), np.array([0.0, 1])),
        (np.array([[1.0, 2], [-1, 0]]), np.array([0.0, -1])),
        (np.array([[2.0], [-3]]), np.array([4.0])),
    ],
    "inputs": np.array([[0.5]]),
}


def signals(layers, inputs, f=np.tanh):
    found = [inputs]
    for W, b in layers[:-1]:
        found.append(f(found[-1] @ W + b))
    return [*found, found[-1] @ layers[-1][0] + layers[-1][1]]


def outputs(layers, inputs, f=np.tanh):
    return signals(layers, inputs, f)[-1]


def gradient(layers, inputs, targets, factor=1):
    return tuple(factor * dW for dW, _ in invlib.backpropagate(layers, inputs, targets)[1])


def with_slope(layers, inputs, targets, slope):
    *a, o = signals(layers, inputs)
    delta, found = o - targets, []
    for (W, _), below in zip(layers[::-1], a[::-1], strict=True):
        found.insert(0, below.T @ delta)
        delta = delta @ W.T * slope(below)
    return tuple(found)


def training_set(rng):
    """How a student's synthetic training events are shared between the two sides of a road."""
    return {"north": int(rng.integers(65, 90)), "distance": int(rng.integers(6, 15))}


def mean_north(data):
    return data.distance * (2 * data.north / 100 - 1)


assignment = Assignment(
    name="neural-network",
    personal=training_set,
    tasks=[
        Task(
            "network_output",
            marks=2,
            section="sec-perceptron",
            inputs=lambda rng, size: {
                k: v for k, v in examples(rng, size).items() if k != "targets"
            },
            reference=outputs,
            traps={"there is a single example": SMALL},
            hints=[
                "The output of one layer is the input of the next.",
                "Treat the last pair apart from the others: it has no tanh.",
                "Loop over layers[:-1], which is empty for a network of one layer.",
            ],
            mistakes=[
                Mistake(
                    lambda layers, inputs: np.tanh(outputs(layers, inputs)),
                    "You apply tanh to the last layer too, so no output can pass 1. The "
                    "last is linear.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(outputs, f=lambda z: z),
                    "Your network is linear. Apply tanh after every layer but the last.",
                ),
                Mistake(
                    lambda layers, inputs: outputs([(W, 0 * b) for W, b in layers], inputs),
                    "The biases are missing. Each layer computes a @ W + b.",
                ),
                Mistake(
                    lambda layers, inputs: outputs([*layers[:-1], (layers[-1][0], 0)], inputs),
                    "The last layer's bias is missing. That layer has no tanh, but it has its b.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(outputs, f=lambda z: 1 / (1 + np.exp(-z))),
                    "Your hidden layers apply the logistic function. These apply tanh.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda layers, inputs: outputs(layers, np.tanh(inputs)),
                    "You apply tanh to the inputs too. It comes after a layer, not before.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "weight_gradients",
            marks=4,
            section="sec-backpropagation",
            inputs=examples,
            reference=gradient,
            rtol=1e-5,
            traps={"there is a single example": SMALL | {"targets": np.array([[1.0]])}},
            hints=[
                "A layer's gradient is its input, transposed, times its delta. The last delta is "
                "the output less the target.",
                "To go back one layer, multiply the delta by the transpose of the W that you are "
                "leaving, and then by the slope of tanh.",
                "That slope is 1 - a**2, where a is the input of the layer that you are leaving. "
                "You meet the layers last first, so reverse the list.",
            ],
            mistakes=[
                Mistake(
                    partial(gradient, factor=-1),
                    "The sign is reversed. The last layer's delta is the output minus the target.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(gradient, factor=2),
                    "Your gradient is twice too large. The 1/2 in the error cancels the 2 "
                    "from the square.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda layers, inputs, targets: gradient(
                        layers, inputs, targets, 1 / len(inputs)
                    ),
                    "You averaged over the examples. This error is their sum.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *given: gradient(*given)[::-1],
                    "Your list runs from the last layer to the first. Reverse it.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(with_slope, slope=lambda a: 1),
                    "The slope of tanh is missing. Multiply each hidden layer's delta by 1 - a**2.",
                ),
                Mistake(
                    partial(with_slope, slope=lambda a: 1 - np.tanh(a) ** 2),
                    "You apply tanh twice in the slope. With a = tanh(z), it is 1 - a**2.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(with_slope, slope=lambda a: a * (1 - a)),
                    "a * (1 - a) is the slope of the logistic function. That of tanh is 1 - a**2.",
                    keeps=0.5,
                ),
                Mistake(
                    partial(with_slope, slope=lambda a: 1 - np.arctanh(a) ** 2),
                    "Your slope is 1 - z**2, with z taken before the tanh. It is 1 - a**2, with a "
                    "= tanh(z).",
                    keeps=0.5,
                ),
                Mistake(
                    partial(with_slope, slope=lambda a: 1 - a),
                    "Your slope is 1 - a. That of tanh is 1 - a**2.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda layers, inputs, targets: gradient(
                        layers, inputs, targets, 1 / targets.size
                    ),
                    "You averaged over all the entries of targets. This error is their sum.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "learned_north",
            marks=2,
            section="sec-network-non-uniqueness",
            reference=mean_north,
            hints=[
                "The network sees only the times, so it must give one answer for an event and its "
                "mirror image.",
                "The one number with the least squared error over many training events is their "
                "mean.",
                "Weight the two positions, one positive and one negative, by their shares of the "
                "training events.",
            ],
            mistakes=[
                Mistake(
                    lambda data: data.distance,
                    "That is the more probable position. Least squares gives the mean, not the "
                    "mode.",
                ),
                Mistake(
                    lambda data: 0,
                    "Zero would be right for equal shares. The training set is the prior, and it "
                    "favours the north.",
                ),
                Mistake(
                    lambda data: data.distance * data.north / 100,
                    "The southern events count too, with a negative coordinate.",
                ),
                Mistake(
                    lambda data: -data.distance,
                    "That is the true position. The network cannot know it: the mirror image "
                    "gives the same times.",
                ),
                Mistake(
                    lambda data: -mean_north(data),
                    "The size is right, but not the side. The network cannot tell that this event "
                    "is in the south, and most of its training events are in the north.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
