"""The multilayer perceptron, trained by backpropagation."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from invlib.core.arrays import Matrix, Seed, Vector
from invlib.core.errors import InputError, InversionError, InversionWarning
from invlib.core.inputs import as_array, as_choice, as_count, as_matrix, as_number, as_positive
from invlib.core.memory import require_room
from invlib.core.progress import progress_bar

Layers = Sequence[tuple[Matrix, Vector]]

#: Each activation, and its slope in terms of its own output.
ACTIVATIONS: dict[str, tuple[Callable[[Matrix], Matrix], Callable[[Matrix], Matrix]]] = {
    "tanh": (np.tanh, lambda a: 1 - a**2),
    "logistic": (expit, lambda a: a * (1 - a)),
    "linear": (lambda z: z, np.ones_like),
}
GRADIENT_MEMORY, SIZE_MEMORY = 0.9, 0.999  # Adam averages over some ten and a thousand steps
LEAST_SIZE = 1e-8  # keeps Adam from dividing by a gradient of zero
MARGIN = 0.2  # of the examples' range: noise alone can put an input this far outside it
DIVERGED = 2  # a training error; guessing the mean gives 1


def feed_forward(layers: Layers, inputs: Matrix, activation: str = "tanh") -> list[Matrix]:
    """What each layer puts out, from the inputs to the last layer, which is linear."""
    f, _ = ACTIVATIONS[activation]
    a = [inputs]
    for W, b in layers[:-1]:
        a.append(f(a[-1] @ W + b))
    W, b = layers[-1]
    return [*a, a[-1] @ W + b]


def feed_back(layers: Layers, a: list[Matrix], delta: Matrix, activation: str = "tanh") -> Layers:
    """The gradient of E, from each layer's input a and delta = outputs - targets.

        dE/dW_l = a_(l-1)' delta_l,   dE/db_l = delta_l
        delta_(l-1) = f'(z_(l-1)) delta_l W_l'

    Each row is an example, and the gradient is the sum over them.
    """
    _, slope = ACTIVATIONS[activation]  # f', in terms of the output a = f(z)
    gradient = []
    for (W, _), a_before in zip(reversed(layers), reversed(a), strict=True):
        gradient.append((a_before.T @ delta, delta.sum(axis=0)))
        delta = slope(a_before) * (delta @ W.T)
    return gradient[::-1]


def backpropagate(
    layers: Layers, inputs: Matrix, targets: Matrix, activation: str = "tanh"
) -> tuple[float, Layers]:
    """A network's error and its gradient with respect to every weight and bias.

    Parameters
    ----------
    layers
        A pair of arrays ``(W, b)`` for each layer, which maps a row ``a`` to ``a @ W + b``.
    inputs, targets
        Arrays with a row for each example.
    activation
        What follows each layer but the last: ``"tanh"``, ``"logistic"`` or ``"linear"``.

    Returns
    -------
    error : float
        Half the sum of the squared differences between outputs and targets.
    gradient : list
        Its derivatives, as pairs of the same shapes as `layers`.
    """
    as_choice("activation", activation, ACTIVATIONS)
    *signals, outputs = feed_forward(layers, inputs, activation)
    if np.shape(targets) != outputs.shape:
        raise InputError(
            f"targets has shape {np.shape(targets)}, but needs {outputs.shape}: a row for each "
            "example and a column for each output."
        )
    delta = outputs - targets
    return float(np.sum(delta**2) / 2), feed_back(layers, signals, delta, activation)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A trained perceptron. `predict` applies it.

    Attributes
    ----------
    layers
        The pairs ``(W, b)``, which act on inputs and give outputs in the units of the examples.
    activation
        The name of the function that follows each hidden layer.
    training_error
        After each epoch, the mean squared error as a share of the targets' variance, on the
        examples that were learned from.
    validation_error
        The same on those held back (empty if none were).
    input_range
        The least and the greatest value of each input in the examples.
    """

    layers: Layers
    activation: str
    training_error: Vector
    validation_error: Vector
    input_range: tuple[Vector, Vector]

    def predict(self, inputs: ArrayLike) -> Matrix:
        """A row of outputs for each row of inputs, or flat outputs for one flat input.

        Warns of inputs well outside the range of the examples, where the network only guesses.
        """
        least, greatest = self.input_range
        flat = np.ndim(inputs) == 1 and least.size > 1
        rows = as_matrix("inputs", inputs if flat else as_rows("inputs", inputs), least.size)
        margin = MARGIN * (greatest - least)
        outside = np.argwhere((rows < least - margin) | (rows > greatest + margin))
        if outside.size:
            i, j = outside[0]
            warnings.warn(
                f"inputs[{i}, {j}] is {rows[i, j]:g}, but the network learned from values between "
                f"{least[j]:g} and {greatest[j]:g}. Its answer there is not to be trusted: "
                "train it on examples that cover this case.",
                InversionWarning,
                stacklevel=2,
            )
        outputs = feed_forward(self.layers, rows, self.activation)[-1]
        return outputs[0] if flat else outputs

    def __repr__(self) -> str:
        sizes = [len(self.layers[0][0]), *(b.size for _, b in self.layers)]
        held = self.validation_error.size > 0
        error = (self.validation_error if held else self.training_error).min()
        return (
            f"Network {'-'.join(map(str, sizes))} ({self.activation}): leaves {error:.2%} of the "
            f"targets' variance unexplained on {'held-back' if held else 'its training'} examples"
        )


def as_rows(name: str, examples: ArrayLike) -> Matrix:
    """Examples as rows. A flat list holds one number for each example."""
    array = as_array(name, examples)
    return as_matrix(name, array[:, None] if array.ndim == 1 else array)


def train_network(
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    hidden: int | Sequence[int] = (32, 32),
    activation: str = "tanh",
    epochs: int = 100,
    batch: int = 64,
    learning_rate: float = 0.01,
    validation: float = 0.2,
    rng: Seed = None,
    progress: bool | None = None,
) -> Network:
    """Fit a multilayer perceptron to examples.

    Inputs and targets are standardised, the weights follow the gradient of small batches by the
    Adam rule, and those of the epoch that did best on the held-back examples are returned.

    Parameters
    ----------
    inputs, targets
        A row for each example. To learn an inverse, the inputs are data and the targets models.
    hidden
        The number of neurons in each hidden layer.
    activation
        ``"tanh"``, ``"logistic"`` or ``"linear"``.
    epochs
        How often to pass through the examples.
    batch
        How many examples go into one step.
    learning_rate
        The size of the first steps. It falls to zero by the last epoch.
    validation
        The share of the examples to hold back. With 0 nothing guards against overfitting.
    rng
        A seed or a generator, for the first weights and the order of the examples.
    progress
        Whether to show a progress bar. By default only a long run shows one.

    Returns
    -------
    Network
        Its weights act on inputs, and give outputs, in the units of the examples.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 400)
    >>> train_network(x, x**2, hidden=8, rng=0).predict([0.7]).round(1)
    array([[0.5]])
    """
    x, y = as_rows("inputs", inputs), as_rows("targets", targets)
    if len(x) != len(y):
        raise InputError(
            f"inputs has {len(x)} rows and targets {len(y)}, but each example needs one of each."
        )
    widths = [as_count("hidden", width) for width in np.atleast_1d(hidden).tolist()]
    as_choice("activation", activation, ACTIVATIONS)
    epochs, batch = as_count("epochs", epochs), as_count("batch", batch)
    learning_rate = as_positive("learning_rate", learning_rate)
    share = as_number("validation", validation)
    held = int(np.ceil(share * len(x)))
    if share < 0 or held >= len(x):
        raise InputError(
            f"validation is {share:g}, but must be a share from 0 to below 1 that leaves some of "
            f"the {len(x)} examples to learn from."
        )
    rng = np.random.default_rng(rng)
    checking, learning = np.split(rng.permutation(len(x)), [held])
    input_range = x.min(axis=0), x.max(axis=0)
    (x, x_mean, x_std), (y, y_mean, y_std) = _standardised(x), _standardised(y)

    sizes = [x.shape[1], *widths, y.shape[1]]
    for i, j in pairwise(sizes):
        require_room("A layer's weights and signals", (i + len(x), j), "Lower hidden.")
    weights = _flat([(rng.normal(0, i**-0.5, (i, j)), np.zeros(j)) for i, j in pairwise(sizes)])
    layers = _views(weights, sizes)

    def error(rows: np.ndarray) -> float:
        return float(np.mean((feed_forward(layers, x[rows], activation)[-1] - y[rows]) ** 2))

    training_error, validation_error = [], []
    least, best = np.inf, None
    mean, square, count = np.zeros_like(weights), np.zeros_like(weights), 0
    with np.errstate(over="ignore", invalid="ignore"):
        for epoch in progress_bar(range(epochs), "Training", progress):
            rate = learning_rate * (1 - epoch / epochs)
            for rows in np.array_split(rng.permutation(learning), -(-learning.size // batch)):
                gradient = _flat(backpropagate(layers, x[rows], y[rows], activation)[1]) / rows.size
                count += 1
                mean += (1 - GRADIENT_MEMORY) * (gradient - mean)
                square += (1 - SIZE_MEMORY) * (gradient**2 - square)
                size = np.sqrt(square / (1 - SIZE_MEMORY**count)) + LEAST_SIZE
                weights -= rate / (1 - GRADIENT_MEMORY**count) * mean / size
            training_error.append(error(learning))
            if held:
                validation_error.append(error(checking))
            score = (validation_error or training_error)[-1]
            if score < least:
                least, best = score, weights.copy()
    if best is None or min(training_error) > DIVERGED:
        raise InversionError(
            f"Training ended worse than guessing the mean. Lower learning_rate "
            f"(it is {learning_rate:g}), or raise epochs (it is {epochs})."
        )

    # Fold the standardisation into the outer layers, so that the weights act on the user's units.
    layers = _views(best, sizes)
    W, b = layers[0]
    layers[0] = W / x_std[:, None], b - (x_mean / x_std) @ W
    W, b = layers[-1]
    layers[-1] = W * y_std, b * y_std + y_mean
    errors = np.array(training_error), np.array(validation_error)
    return Network(tuple(layers), activation, *errors, input_range)


def _standardised(rows: Matrix) -> tuple[Matrix, Vector, Vector]:
    """Columns shifted to mean 0 and scaled to variance 1; then their means and their scales."""
    mean = rows.mean(axis=0)
    std = np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 1.0)
    return (rows - mean) / std, mean, std


def _flat(layers: Layers) -> Vector:
    return np.concatenate([part.ravel() for layer in layers for part in layer])


def _views(weights: Vector, sizes: list[int]) -> list[tuple[Matrix, Vector]]:
    """The layers as views into one vector, so that a step on the vector moves them all."""
    layers = []
    for i, j in pairwise(sizes):
        W, b, weights = np.split(weights, [i * j, i * j + j])
        layers.append((W.reshape(i, j), b))
    return layers
