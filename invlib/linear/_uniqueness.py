"""Whether a minimum that rests against inequalities is the only one."""

import numpy as np

from invlib.core.arrays import Matrix, Vector
from invlib.linear._graded import complement, nonzero_svd

#: Entries of a product of unit vectors below this are rounding.
ROUNDING = 1e-10


def open_direction(equal: Matrix, one_way: Matrix) -> Vector | None:
    """A nonzero v with ``equal @ v = 0`` and ``one_way @ v >= 0``, if there is one."""
    from scipy.optimize import linprog

    Z = complement(nonzero_svd(equal)[2])
    if not Z.size:
        return None
    B = one_way @ Z
    B[np.abs(B) < ROUNDING] = 0.0
    both_ways = complement(nonzero_svd(B)[2])
    if both_ways.size:
        return Z @ both_ways[:, 0]
    limits = np.concatenate([np.zeros(len(B)), np.ones(len(B))])
    furthest = linprog(-B.sum(axis=0), np.vstack([-B, B]), limits, bounds=(None, None))
    # The optimum is 0, or else -1 or less.
    return Z @ furthest.x if furthest.success and furthest.fun < -0.5 else None
