"""Checks for the assignment `resistivity-imaging`."""

from functools import cache, lru_cache

import numpy as np

from invlib.course import Assignment, Mistake, Task, Value
from invlib.earth import resistivity as ert

LIMIT = 0.2


def four_positions(rng, size):
    if size == 0:
        return dict(zip("abmn", rng.integers(1, 6) * np.arange(4.0), strict=True))
    a, b, m, n = rng.permutation(np.cumsum(rng.uniform(1, 9, 4)) - 10).tolist()
    return {"a": a, "b": None if size % 3 == 2 else b, "m": m, "n": n}


def factor(a, b, m, n):
    if b is None:
        return ert.geometric_factor([a, m, n], [0, -1, 1, 2])[0]
    return ert.geometric_factor([a, b, m, n], [0, 1, 2, 3])[0]


def factor_from(terms):
    """The factor of someone who combines the distances AM, AN, BM and BN in this way."""

    def wrong(a, b, m, n):
        far = np.inf if b is None else b
        return 2 * np.pi / terms(*np.array([m - a, n - a, m - far, n - far]))

    return wrong


def network(rng, size):
    """A ring of resistors, with more of them across it as `size` grows."""
    count = 4 + 2 * size
    ring = [(i, (i + 1) % count) for i in range(count)]
    across = [(i, i + 2 + rng.integers(count - i - 2)) for i in range(1, 1 + 2 * size)]
    links = np.array(ring + across)
    resistance = rng.permutation(np.arange(2.0, 2 + len(links))) * (
        rng.uniform(1, 3) if size else 1
    )
    abmn = rng.permutation(count)[:4] if size else np.array([0, 1, 3, 2])
    return {"links": links, "resistance": resistance, "abmn": abmn}


def currents(links, resistance, abmn):
    """The current in each link, for the experiment and for its reciprocal."""
    nodes = np.eye(links.max() + 1)
    B = nodes[links[:, 0]] - nodes[links[:, 1]]
    sources = nodes[abmn[::2]] - nodes[abmn[1::2]]
    # Adding a constant to every entry fixes the mean potential and changes no difference.
    return (B @ np.linalg.solve(B.T / resistance @ B + 1, sources.T)).T / resistance


def sensitivities(links, resistance, abmn):
    return currents(links, resistance, abmn).prod(axis=0)


def two_columns(rng, size):
    depth = np.cumsum(rng.uniform(0.5, 2, 4 + 3 * size)).round(1)
    index = np.sort(rng.uniform(0.3, 1, depth.size))
    index[: 2 + size] = np.sort(rng.uniform(-0.02, 0.15, 2 + size))
    if size % 2:
        index[-1] = 0.1  # the deepest cell has no end, and may look well determined
    first, second = rng.choice([10.0, 20, 30]), rng.choice([200.0, 500])
    rho_1 = rng.uniform(40, 150, depth.size)
    rho_2 = rho_1 * (second / first) ** index
    return {"depth": depth, "rho_1": rho_1, "rho_2": rho_2, "ref_1": first, "ref_2": second}


def crossing(depth, index):
    j = np.argmax(index > LIMIT)
    return np.interp(LIMIT, index[j - 1 : j + 1], depth[j - 1 : j + 1]) if j else depth[-1]


def index_of(rho_1, rho_2, ref_1, ref_2):
    return np.log(rho_2 / rho_1) / np.log(ref_2 / ref_1)


def believable_depth(depth, *models):
    return crossing(depth, index_of(*models))


def a_column(*index, refs=(10.0, 1000.0)):
    """Cells at depths of 1, 2, 4, 8, ... m that have these indices."""
    rho = np.full(len(index), 100.0)
    models = {"rho_1": rho, "rho_2": rho * (refs[1] / refs[0]) ** np.array(index)}
    return {"depth": 2.0 ** np.arange(rho.size), **models, "ref_1": refs[0], "ref_2": refs[1]}


@cache
def plan():
    return ert.line_survey("dipole-dipole", 16, spacing=3.0, levels=6)


@lru_cache(maxsize=16)
def over_pit(left, top, floor, host, waste):
    rho = np.full((3, 3), host)
    rho[1, 1] = waste
    grid = ert.Grid([0, left, left + 9, 45], [0, top, floor, 30])
    return ert.Forward(plan(), grid, order=2)(rho)


def waste_pit(rng):
    """Synthetic readings with 2 % noise, over a conductor whose floor is out of their reach."""
    readings = over_pit(3 * rng.integers(4, 9), *rng.uniform([1.8, 16, 120, 8], [2.6, 22, 250, 20]))
    return {"readings": readings * np.exp(rng.normal(0, 0.02, readings.size))}


@lru_cache(maxsize=16)
def inverted(readings, reference):
    return ert.invert(plan().with_data(readings), error=0.02, reference=reference)


def image(data, reference=None):
    return inverted(tuple(data.readings), reference)


def lowest(result):
    cell = result.model.argmin()
    return np.array([result.grid.centres[0].ravel()[cell], result.model[cell]])


def lowest_reading(data):
    i = data.readings.argmin()
    return np.array([plan().electrodes[plan().abmn[i], 0].mean(), data.readings[i]])


def limit_at(data, x):
    columns = [image(data, reference=rho).column(x) for rho in (30, 300)]
    return believable_depth(image(data).grid.centres[1][0], *columns, 30, 300)


assignment = Assignment(
    name="resistivity-imaging",
    personal=waste_pit,
    seconds=30,
    data_sets=12,
    tasks=[
        Task(
            "geometric_factor",
            marks=2,
            section="sec-four-electrodes",
            inputs=four_positions,
            reference=factor,
            cases=8,
            forbid=("invlib.earth.resistivity",),
            traps={
                "B stands at 0": {"a": 4, "b": 0, "m": 2, "n": 1},
                "B is remote, and A lies beyond N": {"a": 3, "b": None, "m": 0, "n": 2},
            },
            hints=[
                "Each current electrode gives a potential that falls as 1 over the distance. That "
                "of B is negative.",
                "The voltage has four terms: AM and BN count positive, AN and BM negative. K is 2 "
                "pi over their sum.",
                "Distances are never negative. Test for a remote B with `is None`, since 0 is a "
                "position.",
            ],
            mistakes=[
                Mistake(
                    lambda *x: abs(factor(*x)),
                    "You dropped the sign. With A, B, M, N in that order the voltage is negative, "
                    "and K must be too.",
                    keeps=0.5,
                ),
                Mistake(
                    factor_from(lambda am, an, bm, bn: 1 / am - 1 / an - 1 / bm + 1 / bn),
                    "You used differences of position, which can be negative. AM, AN, BM and BN "
                    "are distances: take abs of each.",
                ),
                Mistake(
                    lambda *x: 2 * factor(*x),
                    "Your K is twice too large, as it is with 4 pi, which is for electrodes deep "
                    "in the ground. At the surface the current fills half a sphere: use 2 pi.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *x: 4 * np.pi**2 / factor(*x),
                    "You multiplied by the bracket. K is 2 pi divided by it, and is a length.",
                ),
                Mistake(
                    lambda a, b, m, n: factor(a, b or None, m, n),
                    "You treat a B at position 0 as remote. Test `b is None`: to Python, 0 is "
                    "false too.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda a, b, m, n: factor(a, None, m, n),
                    "Your result is that of a remote B, even where B has a position. Its two "
                    "terms are missing.",
                ),
                Mistake(
                    factor_from(lambda *x: np.dot([1, -1, 1, -1], 1 / np.abs(x))),
                    "Your B adds to the potential as A does. Current leaves there, so its two "
                    "terms have the opposite signs.",
                    keeps=0.5,
                ),
            ],
        ),
        Task(
            "sensitivities",
            marks=4,
            section="sec-reciprocity",
            inputs=network,
            reference=sensitivities,
            rtol=1e-4,
            atol=1e-7,
            traps={
                "two resistors join the same nodes, and the links point either way": {
                    "links": np.array([[1, 0], [0, 1], [2, 1], [2, 3], [0, 3]]),
                    "resistance": np.array([2.0, 4, 1, 5, 0.5]),
                    "abmn": np.array([1, 2, 3, 0]),
                }
            },
            hints=[
                "The source has +1 at the node where the current enters, and -1 where it leaves. "
                "For the reciprocal these are M and N.",
                "B times the potentials is the voltage across each link, and that over the "
                "resistance is its current.",
                "If you leave out a node's column, the later nodes' numbers shift by one. Build "
                "each source in full first, and then drop the same entry.",
            ],
            mistakes=[
                Mistake(
                    lambda *x: sensitivities(*x) * x[1] ** 2,
                    "Your result is the product of the two voltages across each link. Divide each "
                    "by the link's resistance first, to get currents.",
                ),
                Mistake(
                    lambda *x: sensitivities(*x) * x[1],
                    "You divided by each resistance only once. Both voltages across a link must "
                    "become currents, so divide their product by the square.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *x: -sensitivities(*x) * x[1] ** 2,
                    "These are derivatives with respect to the conductances 1 / R. The task asks "
                    "for those with respect to R.",
                ),
                Mistake(
                    lambda *x: -sensitivities(*x),
                    "The sign is reversed. The reciprocal current enters at M and leaves at N, as "
                    "the reading is the potential of M less that of N.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *x: currents(*x)[0] ** 2,
                    "You squared the current from A to B. The second factor is the current of the "
                    "reciprocal experiment, fed in at M and N.",
                ),
                Mistake(
                    lambda links, resistance, abmn: sensitivities(links, 1 / resistance, abmn),
                    "Your matrix holds the resistances where the conductances 1 / R belong.",
                    section="sec-ert-forward",
                ),
                Mistake(
                    lambda *x: sensitivities(*x) * x[1] / (sensitivities(*x) @ x[1]),
                    "These are the shares, the derivatives of the logarithms. Return the plain "
                    "derivatives of the voltage.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda *x: currents(*x)[1] ** 2,
                    "You squared the current from M to N. One factor is the current of the "
                    "experiment itself, fed in at A and B.",
                ),
            ],
        ),
        Task(
            "believable_depth",
            marks=2,
            section="sec-depth-of-investigation",
            inputs=two_columns,
            reference=believable_depth,
            traps={
                "the index is negative near the top": a_column(0, -0.5, 0, 0.5),
                "the index rises through 0.2 twice": a_column(0, 0.5, 0, 1),
                "the first reference is the larger": a_column(0, 0.5, 1, refs=(1000.0, 10.0)),
            },
            hints=[
                "The index compares the change of the model with the change of the reference, "
                "both in logarithms.",
                "Find the first cell whose index is above 0.2. The crossing lies between it and "
                "the cell above.",
                "Interpolate the depth as a function of the index, between those two cells only.",
            ],
            mistakes=[
                Mistake(
                    lambda depth, one, two, a, b: crossing(depth, (two - one) / (b - a)),
                    "You took differences of the resistivities. The model is their logarithm, so "
                    "take differences of those.",
                ),
                Mistake(
                    lambda depth, *x: depth[np.argmax(index_of(*x) > LIMIT)],
                    "This is the first centre past the limit. Interpolate between it and the one "
                    "above.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda depth, *x: depth[np.argmax(index_of(*x) > LIMIT) - 1],
                    "This is the last centre before the limit. Interpolate between it and the one "
                    "below.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda depth, *x: np.interp(LIMIT, index_of(*x), depth),
                    "np.interp needs values that only rise, and the index can fall again at "
                    "depth. Find the first crossing, and interpolate between those two cells.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda depth, *x: crossing(depth, np.abs(index_of(*x))),
                    "You took the absolute value of the index. Keep its sign: a negative one has "
                    "not risen through 0.2.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "conductor",
            marks=2,
            section="sec-ert-inversion",
            reference=lambda data: tuple(lowest(image(data))),
            rtol=0.03,
            parts=("x", "resistivity"),
            hints=[
                "The answer is in the inverted model, not in the readings.",
                "argmin gives a position in the flattened array.",
                "Use that position in x.ravel() and in image.resistivity.ravel(), or turn it into "
                "a pair with np.unravel_index.",
            ],
            mistakes=[
                Mistake(
                    lowest_reading,
                    "This is the lowest apparent resistivity. A pseudosection is not the ground: "
                    "take the lowest cell of the inverted model.",
                    section="sec-four-electrodes",
                ),
                Mistake(
                    lambda data: lowest(image(data))[::-1],
                    "Your two numbers are the other way round: x comes first.",
                    keeps=0.5,
                ),
                Mistake(
                    lambda data: (lowest(image(data))[0], np.log10(lowest(image(data))[1])),
                    "Your second number is the resistivity's logarithm to the base 10. Give it in "
                    "ohm metres.",
                    keeps=0.5,
                ),
            ],
        ),
        Value(
            "limit",
            marks=2,
            section="sec-depth-of-investigation",
            reference=lambda data: limit_at(data, lowest(image(data))[0]),
            rtol=0.03,
            hints=[
                "Task 3 does the work. It needs one column of cells from each of the two new "
                "inversions.",
                "Take both columns at the x of your conductor, with the same error of 2 % as "
                "before.",
                "Pass the depths, the two columns, and then the two references in the same order "
                "as the columns.",
            ],
            mistakes=[
                Mistake(
                    lambda data: image(data).grid.depth[-1],
                    "This is the bottom of the grid, which we chose. The data give out above it.",
                ),
                Mistake(
                    lambda data: -limit_at(data, lowest(image(data))[0]),
                    "This is an elevation. Give the depth, which is positive downward.",
                    keeps=0.5,
                ),
            ],
        ),
    ],
)
