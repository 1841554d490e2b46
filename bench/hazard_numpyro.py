"""The speed yardstick: the national hazard model of hazard_data.py, written in NumPyro."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.scipy.special import ndtr
from numpyro import distributions, sample
from numpyro.infer import NUTS, init_to_median
from numpyro.infer.util import potential_energy

from measure import timed

numpyro.enable_x64()
numpyro.enable_validation(False)


def make_model(counts: np.ndarray, first_weekday: int):
    """Centred, as suits counts this large."""
    dates, delays = counts.shape
    reports = np.add.outer(np.arange(dates), np.arange(delays))
    seen = np.nonzero(reports < dates)
    weekdays = (reports[:, :-1] + first_weekday) % 7
    edges = np.arange(1.0, delays + 1)
    first = np.log(counts[0].sum() + 1)

    def model():
        walk_sd, weekday_sd, scale, overdispersion = (
            sample(name, distributions.HalfNormal(1))
            for name in ("walk_sd", "weekday_sd", "scale", "overdispersion")
        )
        location = sample("location", distributions.Normal(0, 1))
        weekday = sample("weekday", distributions.Normal(0, weekday_sd).expand([7]))
        flat = distributions.Normal(first, 1).expand([dates]).mask(False)
        log_expected = sample("log_expected", flat)
        walk = distributions.Normal(0, walk_sd).log_prob(jnp.diff(log_expected)).sum()
        numpyro.factor("walk", walk + distributions.Normal(first, 1).log_prob(log_expected[0]))

        z = (np.log(edges) - location) / scale
        integral = edges * ndtr(z) - jnp.exp(location + scale**2 / 2) * ndtr(z - scale)
        masses = jnp.diff(jnp.concatenate([jnp.zeros(2), integral]), 2)
        later = jnp.cumsum(masses[::-1])[::-1][1:]
        logit = jnp.log(masses[:-1] / later) + weekday[weekdays]
        log_survival = -jax.nn.softplus(logit)
        log_probability = jnp.pad(logit + log_survival, [(0, 0), (0, 1)]) + jnp.pad(
            jnp.cumsum(log_survival, axis=1), [(0, 0), (1, 0)]
        )
        means = jnp.exp((log_expected[:, None] + log_probability)[seen])
        sample(
            "counts", distributions.NegativeBinomial2(means, overdispersion**-2), obs=counts[seen]
        )

    return model


def log_density(model):
    """As a function of the unconstrained parameters, by name."""
    return jax.jit(lambda values: -potential_energy(model, (), {}, values))


def run(model, chains: int, warmup: int, samples: int) -> tuple[dict[str, np.ndarray], float]:
    """The draws by chain, and the CPU seconds that they took once all was compiled."""
    kernel = NUTS(model, init_strategy=init_to_median)
    keys = jax.random.split(jax.random.PRNGKey(1), chains)
    initialise = jax.jit(lambda key: kernel.init(key, warmup, None, (), {}))
    starts = jax.block_until_ready([initialise(key) for key in keys])

    def chain(start):
        def transition(state, _):
            state = kernel.sample(state, (), {})
            return state, state.z

        return jax.lax.scan(transition, start, length=warmup + samples)[1]

    compiled = jax.jit(chain).lower(starts[0]).compile()
    draws, seconds = timed(
        lambda: [jax.block_until_ready(compiled(start)) for start in starts], cpu=True
    )
    return {name: np.stack([each[name][warmup:] for each in draws]) for name in draws[0]}, seconds
