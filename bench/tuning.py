"""Choose the constants of ChainLadder and of the default's blend, leaving out one family at a time.

    python bench/tuning.py [NAME ...] [--dates 100] [--write]
    python bench/tuning.py --ablate

Each constant in turn is tried a step higher and lower. For each family of reporting systems, the
other families pick the best of those values, and the family left out scores their pick. A constant
moves only if those held-out scores improve. `--write` puts the new values in the headers; repeat
until little moves. `--ablate` shows what is lost by switching each term off.

A task's loss is the mean of the logs of two interval scores, the plain one and one on the scale of
Poisson noise, so that a few large counts do not decide alone. Coverage under 95% adds to it.
`Additive`'s quantiles are kept in build/tuning: delete that after changing `Additive`, or the
verdicts on releases, which it shares. It needs g++ and Eigen's headers, in
EIGEN_INCLUDE or /usr/include/eigen3.
"""

import argparse
import ctypes
import os
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from measure import need_shared
from tuning_tasks import LEVELS, all_series

ROOT = Path(__file__).resolve().parents[1]
CORE, CACHE = ROOT / "cpp/src", ROOT / "build/tuning"
HEADERS = {"ladder": "development/constants.hpp", "blend": "models/ensemble/constants.hpp"}
SOURCES = [
    "data/calendar.cpp",
    "data/triangle.cpp",
    "development/development.cpp",
    "development/levels.cpp",
    "development/pace_change.cpp",
    "development/ratios.cpp",
    "models/chain_ladder/outlook.cpp",
    "models/chain_ladder/past_errors.cpp",
    "models/ensemble/blend.cpp",
    "numeric/quantiles.cpp",
    "numeric/random/quasi_random.cpp",
    "numeric/random/random.cpp",
    "numeric/random/ranks.cpp",
    "numeric/special.cpp",
]
FIELD = re.compile(r"^  (?:double|ByStep) (\w+) = \{?([-\d., ]+)\}?;(.*)$", re.MULTILINE)
# A move must gain this much held-out loss.
LEAST_GAIN = 1e-4


def read_constants():
    """By name, in the structs' order: the part, the value and the comment on its line."""
    rows = {}
    for part, header in HEADERS.items():
        for name, values, comment in FIELD.findall((CORE / header).read_text()):
            values = values.split(",")
            for suffix, value in zip(
                [".day", ".longer"] if values[1:] else [""], values, strict=True
            ):
                rows[f"{part}.{name}{suffix}"] = part, float(value), comment
    return pd.DataFrame.from_dict(rows, "index", columns=["part", "value", "comment"])


def write_constants(values):
    for part, header in HEADERS.items():

        def line(field, part=part):
            own = values.filter(regex=rf"^{part}\.{field[1]}(\.|$)")
            return field[0].replace(field[2], ", ".join(f"{value:g}" for value in own), 1)

        (CORE / header).write_text(FIELD.sub(line, (CORE / header).read_text()))


def compile_library():
    unit, library = CACHE / "unit.cpp", CACHE / "tuning.so"
    unit.write_text(
        "".join(f'#include "{each}"\n' for each in [*SOURCES, ROOT / "bench/tuning.cpp"])
    )
    folders = [CORE, ROOT / "cpp/include", os.environ.get("EIGEN_INCLUDE", "/usr/include/eigen3")]
    flags = [
        "-std=c++17",
        "-O2",
        "-march=native",
        "-fno-math-errno",
        "-DNDEBUG",
        "-shared",
        "-fPIC",
    ]
    subprocess.run(
        ["g++", *flags, *(f"-I{each}" for each in folders), unit, "-o", library], check=True
    )
    return library


class Scorer:
    def __init__(self, library, series):
        self.core, self.series = ctypes.CDLL(str(library)), series
        self.core.make_triangle.restype = ctypes.c_void_p
        self.triangles = [self._triangle(each.triangle) for each in series]
        self.columns = [
            {
                name: column.to_numpy(float if name == "reported" else np.int64, copy=True)
                for name, column in each.targets.items()
            }
            for each in series
        ]
        self.families = pd.Series({each.task: each.family for each in series})
        self.task_numbers = np.concatenate(
            [np.full(len(each.targets), self.families.index.get_loc(each.task)) for each in series]
        )
        self.finals = np.concatenate([each["final"] for each in self.columns])
        self.last_ladder = None, None

    def _call(self, function, *arguments):
        def convert(value):
            if isinstance(value, np.ndarray):
                return value.ctypes.data_as(ctypes.c_void_p)
            return ctypes.c_long(value) if isinstance(value, int) else value

        return function(*map(convert, arguments))

    def _triangle(self, triangle):
        counts, dates = triangle.counts[0].astype(float), triangle.reference_dates
        days = dates.to_numpy("M8[D]").astype(np.int32)
        daily = int(triangle.step == "day")
        return ctypes.c_void_p(
            self._call(
                self.core.make_triangle, counts, *counts.shape, daily, dates[0].weekday(), days
            )
        )

    def _ladder(self, constants):
        if not np.array_equal(constants, self.last_ladder[0]):
            tables = [np.empty_like(each.additive) for each in self.series]
            for triangle, own, out in zip(self.triangles, self.columns, tables, strict=True):
                targets = own["now"], own["horizon"], own["reported"]
                self._call(self.core.ladder_quantiles, triangle, constants, len(out), *targets, out)
            self.last_ladder = constants, tables
        return self.last_ladder[1]

    def quantiles(self, values):
        ladder, blend = (values.filter(regex=f"^{part}").to_numpy(copy=True) for part in HEADERS)
        tables = []
        for triangle, own, series, anchor in zip(
            self.triangles, self.columns, self.series, self._ladder(ladder), strict=True
        ):
            tables.append(np.empty_like(anchor))
            inputs = own["history"], anchor, series.additive
            self._call(
                self.core.blended_quantiles, triangle, blend, len(anchor), *inputs, tables[-1]
            )
        return np.concatenate(tables)

    def scores(self, values):
        """By task."""

        def by_task(column):
            return np.bincount(self.task_numbers, column) / np.bincount(self.task_numbers)

        errors = self.quantiles(values) - self.finals[:, None]
        wis = (2 * ((errors > 0) - LEVELS) * errors).mean(axis=1)
        plain, scaled = by_task(wis), by_task(wis / np.sqrt(np.abs(self.finals) + 10))
        covered = by_task((errors[:, 0] <= 0) & (errors[:, -1] >= 0))
        loss = (
            np.log(plain * scaled) / 2
            + np.maximum(0.95 - covered, 0)
            + 2 * np.maximum(0.92 - covered, 0)
        )
        return pd.DataFrame({"loss": loss, "wis": plain, "cover95": covered}, self.families.index)


def held_out_gain(losses, families):
    """From task x candidate, where the first is the present value."""
    gains = losses.rsub(losses.iloc[:, 0], axis=0).groupby(families).sum()
    picks = (gains.sum() - gains).idxmax(axis=1)
    return sum(gains.loc[family, pick] for family, pick in picks.items()) / len(losses)


def tune(scorer, values, names, step):
    best = scorer.scores(values)["loss"]
    for name in names:
        losses = {values[name]: best}
        for factor in (step, 1 / step):
            value = float(f"{values[name] * factor:.2g}")
            losses[value] = scorer.scores(values.mask(values.index == name, value))["loss"]
        losses = pd.DataFrame(losses)
        gain = held_out_gain(losses, scorer.families)
        if gain > LEAST_GAIN:
            value = losses.mean().idxmin()
            print(f"{name}: {values[name]:g} to {value:g} gains {gain:.2%} held out", flush=True)
            values[name], best = value, losses[value]
    return values


def ablate(scorer, constants):
    """A constant's comment gives the value that switches its term off."""
    values = constants["value"]
    whole, rows = scorer.scores(values)["loss"], {}
    for name, off in constants["comment"].str.extract(r"Off at (\d+)")[0].dropna().items():
        lost = scorer.scores(values.mask(values.index == name, float(off)))["loss"] - whole
        rows[name] = {"mean": lost.mean(), "worst": lost.max(), "worst task": lost.idxmax()}
    print(pd.DataFrame(rows).T.sort_values("mean").to_string(float_format="{:.2%}".format))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="parts of the constants' names")
    parser.add_argument("--dates", type=int, default=100, help="for each wide task")
    parser.add_argument("--step", type=float, default=1.4, help="the factor to try")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--ablate", action="store_true")
    options = parser.parse_args()
    need_shared()
    CACHE.mkdir(parents=True, exist_ok=True)
    stored = CACHE / f"series-{options.dates}.pickle"
    if not stored.exists():
        stored.write_bytes(pickle.dumps(all_series(options.dates)))
    scorer, constants = (
        Scorer(compile_library(), pickle.loads(stored.read_bytes())),
        read_constants(),
    )
    if options.ablate:
        return ablate(scorer, constants)
    free = constants.index[~constants["comment"].str.contains("fixed", case=False)]
    names = [name for name in free if any(part in name for part in options.names or [""])]
    values = tune(scorer, constants["value"].copy(), names, options.step)
    print(scorer.scores(values).round(3).to_string())
    if options.write:
        write_constants(values)
    return None


if __name__ == "__main__":
    main()
