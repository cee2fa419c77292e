"""Resistivity soundings beside pyGIMLi and SimPEG: accuracy, and processor time on one core.

Run ``python -m benchmarks.sounding`` where both are installed.
"""

import contextlib
import io
import itertools
import logging
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pygimli
import simpeg
from discretize import TensorMesh
from pygimli.physics.ves import VESModelling, VESRhoModelling
from simpeg.electromagnetics.static import resistivity as dc
from threadpoolctl import threadpool_limits

from invlib import marquardt
from invlib.core.arrays import Matrix, Vector
from invlib.earth import sounding
from invlib.earth.sounding import _hankel

AB2 = np.geomspace(1.5, 500, 30)
MN2 = np.select([AB2 < 15, AB2 < 100], [0.5, 3.0], 15.0)
FIVE_LAYERS = ([120.0, 30.0, 400.0, 15.0, 250.0], [2.0, 6.0, 15.0, 40.0])
THICKNESS = np.diff(np.geomspace(AB2[0] / 4, AB2[-1] / 2, 29), prepend=0)
ERROR = 0.03


def simpeg_simulation(
    thickness: Vector | list[float],
    ab2: Vector = AB2,
    mn2: Vector = MN2,
    rho_map: Any = simpeg.maps.IdentityMap,
) -> Any:
    sources = []
    for outer, inner in zip(ab2, mn2, strict=True):
        m, n = np.array([[-inner, 0, 0]]), np.array([[inner, 0, 0]])
        receiver = dc.receivers.Dipole(m, n, data_type="apparent_resistivity")
        sources.append(dc.sources.Dipole([receiver], [-outer, 0, 0], [outer, 0, 0]))
    return dc.Simulation1DLayers(
        survey=dc.Survey(sources),
        rhoMap=rho_map(nP=len(thickness) + 1),
        thicknesses=np.asarray(thickness),
    )


def curves(
    rho: list[float], h: list[float], ab2: Vector, mn2: Vector
) -> tuple[Vector, Vector, Vector]:
    """The same curve from invlib, SimPEG and pyGIMLi."""
    return (
        sounding.apparent_resistivity(rho, h, ab2, mn2),
        simpeg_simulation(h, ab2, mn2).dpred(np.array(rho)),
        np.array(VESModelling(ab2=ab2, mn2=mn2, nLayers=len(rho)).response([*h, *rho])),
    )


def image_series(rho: list[float], h: list[float], ab2: Vector, mn2: Vector) -> Vector:
    n = np.arange(1, 150_000)[:, None]
    strengths = ((rho[1] - rho[0]) / (rho[1] + rho[0])) ** n
    near, far = (
        1 / r + 2 * np.sum(strengths / np.hypot(r, 2 * n * h[0]), axis=0)
        for r in (ab2 - mn2, ab2 + mn2)
    )
    return rho[0] * (near - far) * (ab2**2 - mn2**2) / (2 * mn2)


def accuracy() -> None:
    print("| Largest relative difference | invlib | SimPEG | pyGIMLi |\n|---|---|---|---|")
    for rho in ([1e4, 1.0], [1.0, 1e4]):
        exact = image_series(rho, [5.0], AB2, MN2)
        errors = (
            f"{np.abs(curve / exact - 1).max():.1e}" for curve in curves(rho, [5.0], AB2, MN2)
        )
        print(f"| {rho[0]:g} over {rho[1]:g} ohm m, from the image series | {' | '.join(errors)} |")
    ours, *theirs = curves(*FIVE_LAYERS, AB2, MN2)
    errors = (f"{np.abs(curve / ours - 1).max():.1e}" for curve in theirs)
    print(f"| five layers, from invlib | | {' | '.join(errors)} |")


def linearisations(data: sounding.Sounding) -> tuple[Callable[[], tuple[Any, Any]], ...]:
    """For each code, a function that gives a new model's curve and Jacobian, after set-up."""
    rng = np.random.default_rng(0)
    models = itertools.cycle(np.exp(rng.normal(4, 1, (7, THICKNESS.size + 1))))
    problem = sounding.smooth_problem(data, THICKNESS, error=ERROR)
    simulation = simpeg_simulation(THICKNESS)
    operator = VESRhoModelling(THICKNESS, ab2=AB2, mn2=MN2)

    def ours() -> tuple[Vector, Matrix]:
        m = next(models)
        return problem.forward(m), problem.jacobian(m)

    def by_simpeg() -> tuple[Vector, Any]:
        m = next(models)
        return simulation.dpred(m), simulation.getJ(m)

    def by_pygimli() -> tuple[Any, Any]:
        m = pygimli.Vector(next(models))
        return operator.response(m), operator.createJacobian(m)

    return ours, by_simpeg, by_pygimli


def inversions(data: sounding.Sounding) -> tuple[Callable[[], Vector], ...]:
    """For each code, a function that goes from the readings to a fit, and gives its curve."""
    rho = data.apparent_resistivity
    start = np.full(THICKNESS.size + 1, np.exp(np.log(rho).mean()))

    def ours() -> Vector:
        _hankel._design.cache_clear()
        fit = sounding.invert_smooth(
            data, error=ERROR, shift=0, screen=False, thickness=THICKNESS, target=target
        )
        return fit.apparent_resistivity

    def by_simpeg() -> Vector:
        simulation = simpeg_simulation(THICKNESS, rho_map=simpeg.maps.ExpMap)
        observed = simpeg.Data(simulation.survey, dobs=rho, relative_error=ERROR)
        misfit = simpeg.data_misfit.L2DataMisfit(simulation=simulation, data=observed)
        flatness = simpeg.regularization.WeightedLeastSquares(
            TensorMesh([np.ones(start.size)]), alpha_s=1e-4, alpha_x=1.0
        )
        optimiser = simpeg.optimization.InexactGaussNewton(maxIter=40, cg_maxiter=30)
        steps = [
            simpeg.directives.BetaEstimate_ByEig(beta0_ratio=1.0, random_seed=0),
            simpeg.directives.BetaSchedule(coolingFactor=4.0, coolingRate=1),
            simpeg.directives.TargetMisfit(),
        ]
        problem = simpeg.inverse_problem.BaseInvProblem(misfit, flatness, optimiser)
        return simulation.dpred(simpeg.inversion.BaseInversion(problem, steps).run(np.log(start)))

    def by_pygimli() -> Vector:
        inversion = pygimli.Inversion(fop=VESRhoModelling(THICKNESS, ab2=AB2, mn2=MN2))
        inversion.dataTrans = inversion.modelTrans = pygimli.trans.TransLog()
        inversion.run(rho, np.full(rho.size, ERROR), startModel=start, lam=20, lambdaFactor=0.7)
        return np.array(inversion.response)

    # The peers stop at their first step below the target, so invlib is sent as far down.
    target = min(np.sum((np.log(run() / rho) / ERROR) ** 2) for run in (by_simpeg, by_pygimli))
    return ours, by_simpeg, by_pygimli


def milliseconds(functions: Sequence[Callable[[], object]], rounds: int = 3) -> Vector:
    """The least time of each function over interleaved rounds, each of at least 0.1 s."""
    best = np.full(len(functions), np.inf)
    for _, (i, function) in itertools.product(range(rounds), enumerate(functions)):
        begun, calls = time.process_time(), 0
        while (spent := time.process_time() - begun) < 0.1:
            function()
            calls += 1
        best[i] = min(best[i], 1000 * spent / calls)
    return best


def speed() -> None:
    noise = ERROR * np.random.default_rng(1).standard_normal(AB2.size)
    rho = sounding.apparent_resistivity(*FIVE_LAYERS, AB2, MN2) * np.exp(noise)
    data = sounding.Sounding(AB2, rho, mn2=MN2)
    with contextlib.redirect_stdout(io.StringIO()):
        runs = inversions(data)
        times = [milliseconds(linearisations(data)), milliseconds(runs)]
        misfits = [np.mean((np.log(run() / rho) / ERROR) ** 2) for run in runs]
    print("\n| 30 layers, 30 readings | invlib | SimPEG | pyGIMLi | faster peer / invlib |")
    print("|---|---|---|---|---|")
    for name, ms in zip(("forward with Jacobian", "smooth inversion"), times, strict=True):
        print(
            f"| {name} (ms) | {' | '.join(f'{t:.2f}' for t in ms)} | {ms[1:].min() / ms[0]:.1f} |"
        )
    print(f"| its chi-squared / N | {' | '.join(f'{chi2:.2f}' for chi2 in misfits)} | |")


def field_model() -> None:
    """pyGIMLi's three-layer fit of a field sounding, which the book sets beside invlib's."""
    from pygimli.physics.ves import VESManager

    from invlib.datasets import MissingDataError, myanmar_sounding

    try:
        data = myanmar_sounding("Mawlamyine 3")
    except MissingDataError as error:
        print(f"\nNo field comparison: {error}")
        return
    rho, errors = data.apparent_resistivity, np.full(data.ab2.size, 0.05)
    with contextlib.redirect_stdout(io.StringIO()):
        theirs = np.array(VESManager().invert(rho, errors, ab2=data.ab2, mn2=data.mn2, nLayers=3))
    print(
        "\n| Mawlamyine 3, three layers, 5 % errors | ohm m | m | chi-squared |\n|---|---|---|---|"
    )
    problem = sounding.layered_problem(data, 3, error=0.05)
    ours = marquardt(problem, [800, 200, 100, 5, 10]).model
    for name, m in [("invlib", ours), (f"pyGIMLi {pygimli.__version__}", np.roll(theirs, 3))]:
        print(f"| {name} | {m[:3].round(1)} | {m[3:].round(2)} | {problem.objective(m):.2f} |")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        accuracy()
        speed()
        field_model()
