"""Run a model on a triangle."""

import secrets

import numpy as np

from ._arguments import check_whole
from ._errors import warn
from ._groups import group_keys, group_name, group_stream
from ._models.base import GroupModel, JointModel, Model, Request, core_triangle
from ._result import Nowcast
from ._steps import date_range
from ._triangle import Triangle


def nowcast(
    triangle: Triangle,
    model: Model | None = None,
    draws: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
) -> Nowcast:
    """Estimate the final counts of the dates whose reports are still arriving."""
    request = Request(
        draws=check_whole("draws", draws, 1, 10_000_000),
        seed=secrets.randbits(32) if seed is None else check_whole("seed", seed, 0, 2**64 - 1),
        threads=1 if threads is None else check_whole("threads", threads, 1),
    )
    if isinstance(model, JointModel):
        result = model._nowcast(triangle, request)
    else:
        assert isinstance(model, GroupModel)
        result = _nowcast_groups(triangle, model, request)
    for message in result.warnings:
        warn(message)
    return result


def _nowcast_groups(triangle: Triangle, model: GroupModel, request: Request) -> Nowcast:
    compiled = model._compile(triangle, request)
    keys = group_keys(triangle.groups)
    results = [
        compiled.nowcast(
            core_triangle(triangle, group), request.draws, request.seed, group_stream(key), 0
        )
        for group, key in enumerate(keys)
    ]
    dates = results[0].first_date + len(results[0].draws)
    fits = {
        key: model._describe(each.fit, triangle) for key, each in zip(keys, results, strict=True)
    }
    return Nowcast(
        reference_dates=date_range(triangle.reference_dates[0], dates, triangle.step),
        groups=triangle.groups,
        reported=np.pad(triangle.reported, [(0, 0), (0, dates - len(triangle.reference_dates))]),
        _recent=np.stack([each.draws for each in results]),
        step=triangle.step,
        triangle=triangle,
        model=model,
        seed=request.seed,
        fit=fits[None] if triangle.groups.columns.empty else fits,
        warnings=tuple(
            message if key is None else f"{group_name(key)}: {message}"
            for key, each in zip(keys, results, strict=True)
            for message in each.warnings
        ),
    )
