"""The formulas that a model has on given data: the user's own, and the defaults for the rest."""

from dataclasses import dataclass

from ..._data.triangle import Triangle
from .defaults import AUTO, DAILY_WALK, PAPER, Setting, formula_of, usual_terms
from .options import HazardOptions
from .priors import OVERDISPERSION, without_spaces

HOLIDAY = "holiday"
_VARIANCE_POWERS = {"negative_binomial": 2.0, "nb1.5": 1.5, "nb1": 1.0, "poisson": 2.0}
# The prior on 1 / sqrt(phi) allows every family the same variance at this count.
_TYPICAL_COUNT = 100


@dataclass(frozen=True)
class Specification:
    formulas: dict[str, str]
    """Those of the parts that the model has. Growth comes first."""
    priors: dict[str, tuple[float, float]]
    """The default priors that are not the paper's, by name."""
    variance_power: float


def specify(model: HazardOptions, triangle: Triangle) -> Specification:
    parametric = model.distribution is not None
    usual = usual_terms(
        Setting(
            triangle.step,
            triangle.max_delay,
            grouped=len(triangle.groups) > 1,
            generation_time=model.generation_time is not None,
            latent_delay=model.latent_delay is not None,
            parametric=parametric,
        )
    )
    # A prior on the paper's walk asks for that walk.
    if without_spaces(f"growth.{DAILY_WALK}") in map(without_spaces, model.priors or {}):
        usual["growth"].setdefault(DAILY_WALK, (0, 1))

    texts: dict[str, str | None] = {}
    usual_family = "negative_binomial" if model.defaults == "paper" else "nb1.5"
    power = _VARIANCE_POWERS[usual_family if model.family == AUTO else model.family]
    priors = {OVERDISPERSION: (0.0, _TYPICAL_COUNT ** (1 - power / 2))}
    for part, papers in PAPER.items():
        texts[part] = getattr(model, part)
        if texts[part] == AUTO and model.defaults == "paper":
            texts[part] = papers
        elif texts[part] == AUTO:
            texts[part] = formula_of(usual[part])
            priors |= {f"{part}.{term}": prior for term, prior in usual[part].items()}
    if model.holidays is not None:
        for part in ("ascertainment", "report_hazard"):
            texts[part] = f"{texts[part] or 0} + {HOLIDAY}"
    if model.distribution == "exponential":
        texts["delay_scale"] = "0"

    if parametric:
        order = ["delay_location", "delay_scale", "ascertainment", "reference_hazard"]
    else:
        # With no distribution the hazard needs a level from elsewhere.
        texts["reference_hazard"] = texts["reference_hazard"] or "1"
        order = ["reference_hazard", "ascertainment"]
    texts["missing"] = model.missing
    parts = ["growth", *order, "report_hazard", "missing"]
    return Specification({part: text for part in parts if (text := texts[part])}, priors, power)
