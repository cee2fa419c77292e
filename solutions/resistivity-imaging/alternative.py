"""Right answers, written differently from the notebook's."""

import math

import numpy as np

from invlib.earth import resistivity as ert

STUDENTS = 2
MUTANT_IDS = 1

EQUIVALENT = {
    "geometric_factor: bracket": "the absolute value is taken",
    "nodes[links[:, 1]] - nodes[links[:, 0]]": "the matrix stands on both sides",
    "limit: invlib.plot": "the plot is not marked",
    "grid.centres[1][": "every column has the same depths",
}


def geometric_factor(a, b, m, n):
    sources = [(a, 1)] if b is None else [(a, 1), (b, -1)]
    return math.tau / sum(sign / abs(m - x) - sign / abs(n - x) for x, sign in sources)


def reading(links, resistance, abmn):
    A = np.zeros((links.max() + 1,) * 2, dtype=complex)
    for (i, j), R in zip(links, resistance, strict=True):
        A[[i, j, i, j], [i, j, j, i]] += np.array([1, 1, -1, -1]) / R
    A[abmn[1], abmn[1]] += 1  # the current leaves to earth at B
    V = np.linalg.solve(A, np.eye(len(A))[abmn[0]])
    return V[abmn[2]] - V[abmn[3]]


def sensitivities(links, resistance, abmn):
    steps = 1e-8j * np.eye(len(links))
    return [reading(links, resistance + step, abmn).imag / 1e-8 for step in steps]


def believable_depth(depth, rho_1, rho_2, ref_1, ref_2):
    index = (np.log10(rho_1) - np.log10(rho_2)) / (math.log10(ref_1) - math.log10(ref_2))
    for j in range(1, len(depth)):
        if index[j] > 0.2:
            share = (index[j] - 0.2) / (index[j] - index[j - 1])
            return share * depth[j - 1] + (1 - share) * depth[j]


survey = ert.line_survey("dipole-dipole", 16, 3, levels=6).with_data(
    data.readings, 0.02 * data.readings
)
image = ert.invert(survey)
column = image.resistivity.min(axis=1).argmin()
conductor = [image.grid.x[column : column + 2].mean(), round(image.model.min(), 1)]
high, low = (ert.invert(survey, reference=rho).resistivity[column] for rho in (300, 30))
limit = round(believable_depth(image.grid.centres[1][column], high, low, 300, 30), 1)
