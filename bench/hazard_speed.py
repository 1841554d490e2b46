"""The hazard model against the same model in NumPyro, and its cost by groups and by dates.

python bench/hazard_speed.py [--only peer|scaling]

Times are CPU seconds on one core, with no import or compilation counted. Both samplers run 4 chains
of 500 tuning and 500 kept draws. Effective draws are the least bulk ESS of any parameter.
"""

import argparse
import os
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
import pandas as pd

import belated
from hazard_data import MODEL, hospitalisations
from measure import timed

CHAINS, WARMUP, SAMPLES = 4, 500, 500


def against_peer() -> None:
    if not (find_spec("numpyro") and find_spec("nutpie")):
        print("Skipped the comparison: it needs `pip install numpyro nutpie`.")
        return
    triangle = hospitalisations(national=True)
    import arviz
    import nutpie  # noqa: F401 (loaded before the clock starts)

    import hazard_numpyro

    sampler = belated.Hazard(method="nuts", chains=CHAINS, warmup=WARMUP, samples=SAMPLES, **MODEL)
    _, laplace_seconds = timed(
        lambda: belated.nowcast(triangle, belated.Hazard(**MODEL), seed=1), 9, cpu=True
    )
    nuts, nuts_seconds = timed(
        lambda: belated.nowcast(triangle, sampler, seed=1, threads=1), cpu=True
    )
    nuts_ess = nuts.fit.diagnostics["ess_bulk"]

    window = MODEL["window"]
    peer = hazard_numpyro.make_model(
        triangle.counts[0, -window:], triangle.reference_dates[-window].day_of_week
    )
    check_same_density(nuts, hazard_numpyro.log_density(peer))
    draws, peer_seconds = hazard_numpyro.run(peer, CHAINS, WARMUP, SAMPLES)
    # On the scale of this package's effects, which are the walk's steps.
    draws["log_expected"] = np.diff(draws["log_expected"], prepend=0)
    peer_ess = min(float(each.min()) for each in arviz.ess(draws).values())

    print(f"NumPyro  {peer_seconds:8.3f} s, {peer_ess:5.0f} effective draws")
    gain = nuts_ess / nuts_seconds / (peer_ess / peer_seconds)
    print(
        f"NUTS     {nuts_seconds:8.3f} s, {nuts_ess:5.0f} effective draws: {gain:.0f} times as "
        "many a second (target 3)"
    )
    gain = peer_seconds / laplace_seconds
    print(f"Laplace  {laplace_seconds:8.3f} s: {gain:.0f} times as fast (target 100)")


def check_same_density(nuts: belated.Nowcast, peer_density: Callable[[dict], float]) -> None:
    problem, window = nuts.fit._problem, MODEL["window"]
    for state, logs in zip(nuts.fit._states[:3], nuts.fit._hyperparameters, strict=False):
        position = np.append(state[-window:], state[window : problem.effects])
        values = {
            "log_expected": position[:window],
            "location": position[window],
            "scale": position[window + 1],
            "weekday": position[window + 2 :],
            **dict(zip(["walk_sd", "weekday_sd", "overdispersion"], logs, strict=True)),
        }
        own = problem.compile().log_density(position, logs)[0]
        # JAX approximates the log beta function, to about 1e-6 for each count.
        np.testing.assert_allclose(peer_density(values), own, rtol=0, atol=2e-3)


def simulated(groups: int, dates: int, max_delay: int = 14) -> belated.Triangle:
    rng = np.random.default_rng(1)
    group, day, delay = np.indices((groups, dates, max_delay + 1)).reshape(3, -1)
    means = 10 * np.exp(np.sin(day / 15 + group) - delay / 4)
    days = pd.date_range("2020-01-01", periods=dates + max_delay)
    table = pd.DataFrame(
        {
            "reference_date": days[day],
            "report_date": days[day + delay],
            "region": group,
            "count": rng.negative_binomial(20, 20 / (20 + means)),
        }
    )
    return belated.read(table, count="count", by="region", max_delay=max_delay, now=days[dates - 1])


def scaling() -> None:
    def seconds(groups: int, dates: int, defaults: str = "auto") -> float:
        triangle, model = simulated(groups, dates), belated.Hazard(window=dates, defaults=defaults)
        return timed(lambda: belated.nowcast(triangle, model, seed=1, threads=1), cpu=True)[1]

    seconds(1, 60)  # Loads the modules.
    print(
        f"The default takes {seconds(1, 60) / seconds(1, 60, 'paper'):.1f} times the paper's time"
    )

    for name, sizes, cost in [
        ("groups", [5, 15, 50], lambda size: seconds(size, 60)),
        ("dates", [60, 200, 600], lambda size: seconds(1, size)),
    ]:
        times = [cost(size) for size in sizes]
        power = np.polyfit(np.log(sizes), np.log(times), 1)[0]
        listed = ", ".join(f"{size}: {each:.2f} s" for size, each in zip(sizes, times, strict=True))
        print(f"Laplace by {name}: {listed}; cost grows as the power {power:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["peer", "scaling"])
    only = parser.parse_args().only
    if hasattr(os, "sched_setaffinity"):
        # With more cores XLA's idle threads spin, which would count against the peer.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    if only != "peer":
        scaling()
    if only != "scaling":
        against_peer()


if __name__ == "__main__":
    main()
