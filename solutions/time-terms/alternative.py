"""Right answers, written differently from the notebook's."""

import numpy as np

EQUIVALENT = {
    "np.linalg.lstsq(G, t)[0]": "the default also drops the null vector",
    "np.abs(x[geophone] - x[shot])": "the absolute value is taken",
    "plt.plot(data.x, depths": "the plot is not marked",
}


bedrock_velocity = 2500


def balanced_fit(G, t, sources):
    receivers = G.shape[1] - sources - 1
    row = [1 / sources] * sources + [-1 / receivers] * receivers + [0]
    A = np.vstack([G, row])
    return list(np.linalg.solve(A.T @ A, A.T @ np.append(t, 0)))


def site_kernel(x, shot, geophone):
    return [
        [int(k in (a, b)) for k in range(len(x))] + [abs(x[a] - x[b])]
        for a, b in zip(shot, geophone, strict=True)
    ]


*delays, slowness = np.linalg.pinv(site_kernel(data.x, data.shot, data.geophone)) @ data.time
critical = np.arcsin(data.soil * slowness)
valley = [round(1 / slowness), round(max(delays) * data.soil / np.cos(critical), 3)]
