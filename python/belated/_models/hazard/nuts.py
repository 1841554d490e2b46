"""Exact draws by nutpie's NUTS, on the core's density, preconditioned by the Laplace fit."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

import numpy as np

from ... import _core
from ..._base.errors import FitError
from ..._base.notices import Notice
from .fit import Floats, HazardFit
from .options import HazardOptions
from .problem import Problem

_LARGEST_R_HAT = 1.01
_LEAST_ESS = 400
_SECONDS_BETWEEN_CANCEL_CHECKS = 0.1


def require_sampler() -> None:
    if find_spec("nutpie") is None:
        raise ImportError('method="nuts" needs nutpie. Install it: pip install "belated[nuts]"')


def whitening(problem: Problem, laplace: _core.hazard.Laplace) -> _core.hazard.Whitening:
    """See cpp/src/models/hazard/whitened.hpp.

    The basis makes the posterior precision the identity, and each pool's prior precision as nearly
    diagonal as the pools before it allow. The least certain SD has the deepest funnel, and goes
    first.
    """
    from scipy import linalg

    pools = problem.priors.pool
    hyperparameters = laplace.hyperparameters
    root = linalg.cholesky(laplace.precision.toarray())
    basis = linalg.solve_triangular(root, np.eye(len(root)))
    weights = np.sqrt(laplace.prior_precisions) * (pools >= 0)
    slopes = laplace.innovation_slopes.multiply(weights[:, None]).tocsr()
    scales = laplace.sds
    done = 0
    for pool in sorted(np.unique(pools[pools >= 0]), key=lambda pool: -scales[pool]):
        left = basis[:, done:]
        directions = linalg.svd(slopes[pools == pool] @ left, full_matrices=False)[2]
        # Reflections bring those directions to the front, far faster than a full rotation would.
        reflectors, factors = linalg.qr(directions.T, mode="raw")[0]
        left[:] = linalg.lapack.dormqr("R", "N", reflectors, factors, left, 64 * len(left))[0]
        done += int(np.count_nonzero(pools == pool))
    loadings = slopes @ basis
    membership = pools[:, None] == np.arange(len(hyperparameters))
    shares = loadings.T**2 @ membership
    # The data's own share must stay above zero, whatever the rounding.
    shares /= np.maximum(shares.sum(axis=1, keepdims=True) + 1e-9, 1)
    pulls = (loadings.T * weights * laplace.innovations) @ membership
    return _core.hazard.Whitening(laplace.mode, basis, hyperparameters, scales, shares, pulls)


def sample(
    model: HazardOptions,
    problem: Problem,
    core: _core.hazard.Problem,
    sampling: _core.Sampling,
) -> tuple[HazardFit, list[tuple[str, str]]]:
    """The fit, and the code and text of each warning."""
    transform = whitening(problem, core.fit_laplace(sampling))

    def density() -> _core.hazard.WhitenedDensity:
        return _core.hazard.WhitenedDensity(core, transform)

    with warnings.catch_warnings():
        # ArviZ announces its next version once a day, which is no concern of our users.
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        import arviz

    trace = _run_chains(model, density, len(problem.parameters), sampling)
    points = np.ascontiguousarray(trace.posterior["point"])
    draws = density().draws_at(points.reshape(-1, points.shape[2]))
    posterior = _posterior(problem, draws, trace.posterior["point"])
    # From ArviZ 1 on, the trace is an xarray DataTree in place of an InferenceData.
    if hasattr(trace, "children"):
        trace["posterior"].dataset = posterior.assign_attrs(trace.posterior.attrs)
    else:
        trace.posterior = posterior.assign_attrs(trace.posterior.attrs)
    diagnostics = {
        "r_hat": _extreme(np.max, arviz.rhat(posterior)) if model.chains > 1 else np.nan,
        "ess_bulk": _extreme(np.min, arviz.ess(posterior, method="bulk")),
        "ess_tail": _extreme(np.min, arviz.ess(posterior, method="tail")),
        "divergences": int(trace.sample_stats["diverging"].sum()),
    }
    problems = [(each.code, each.message) for each in _mixing_warnings(diagnostics)]
    kept = np.arange(sampling.draws) * len(draws.states) // sampling.draws
    fit = HazardFit(
        method="nuts",
        converged=not problems,
        diagnostics=diagnostics,
        inference_data=trace,
        _problem=problem,
        _states=draws.states[kept],
        _hyperparameters=draws.hyperparameters[kept],
        _seed=sampling.seed,
    )
    return fit, problems


def _run_chains(
    model: HazardOptions, density: Callable[[], Any], size: int, sampling: _core.Sampling
) -> Any:
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    compiled = from_pyfunc(
        size,
        density,
        lambda *_: lambda point: {"point": point},
        [np.dtype(np.float64)],
        [(size,)],
        ["point"],
        make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
    )
    sampler = nutpie.sample(
        compiled,
        draws=max(model.samples, -(-sampling.draws // model.chains)),
        tune=model.warmup,
        chains=model.chains,
        cores=min(sampling.threads, model.chains),
        seed=sampling.seed,
        target_accept=model.target_accept,
        save_warmup=False,
        progress_bar=False,
        blocking=False,
    )
    try:
        while True:
            sampling.stop_if_cancelled()
            with suppress(TimeoutError):
                return sampler.wait(timeout=_SECONDS_BETWEEN_CANCEL_CHECKS)
    except RuntimeError as error:
        with suppress(RuntimeError):
            sampler.cancel()
        raise FitError(f"NUTS failed: {error}") from error


def _posterior(problem: Problem, draws: _core.hazard.Draws, like: Any) -> Any:
    """The effects and the SDs under their names, with the chains and draws of `like`."""
    names = [
        f"{formula}.{term}" if label == term else f"{formula}.{term}[{label}]"
        for formula, term, label in problem.parameters
    ]
    effects = problem.effects

    def by_chain(name: str, values: Floats) -> tuple[tuple[str, ...], Floats]:
        return ("chain", "draw", name), values.reshape(*like.shape[:2], values.shape[1])

    posterior = like.to_dataset()[["chain", "draw"]].assign_coords(effect=names[:effects])
    posterior["effects"] = by_chain("effect", draws.states[:, :effects].copy())
    if names[effects:]:
        posterior.coords["sd"] = names[effects:]
        posterior["sds"] = by_chain("sd", np.exp(draws.hyperparameters))
    return posterior


def _extreme(pick: Callable[[Floats], Any], statistics: Any) -> float:
    return float(pick(np.concatenate([each.to_numpy() for each in statistics.values()])))


def _mixing_warnings(diagnostics: dict[str, float]) -> Iterator[Notice]:
    if diagnostics["divergences"]:
        yield Notice(
            "nuts-divergences",
            f"NUTS had {diagnostics['divergences']} divergent transitions, so its draws may be "
            "biased. Raise target_accept, or tighten the priors.",
        )
    least = np.min([diagnostics["ess_bulk"], diagnostics["ess_tail"]])
    if diagnostics["r_hat"] > _LARGEST_R_HAT or not least >= _LEAST_ESS:
        yield Notice(
            "nuts-not-mixed",
            f"The NUTS chains have not mixed well: R-hat is up to {diagnostics['r_hat']:.3f} and "
            f"ESS down to {least:.0f}. R-hat should be at most {_LARGEST_R_HAT}, and the effective "
            f"sample size (ESS) at least {_LEAST_ESS}. Raise the option samples.",
        )
