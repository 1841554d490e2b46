"""The R page runs, and gives what Python gives."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import belated

PAGE = Path(__file__).resolve().parents[2] / "docs" / "r.md"
BLOCK = re.compile(r"(<!-- not run: [^\n]+ -->\s*)?^```r\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LACKING = 77
PREAMBLE = f"""
if (!all(c("reticulate", "ggplot2") %in% rownames(installed.packages()))) quit(status = {LACKING})
"""
CHECKS = """
classes <- function(frame) unname(vapply(frame, class, ""))
for (frame in list(cases, estimates, trends, notices, quantiles, samples)) {
  stopifnot(setequal(names(attributes(frame)), c("names", "class", "row.names")))
  stopifnot(identical(class(frame), "data.frame"), !any(vapply(frame, is.list, TRUE)))
}
stopifnot(
  identical(classes(cases), c("Date", "Date", "character")),
  identical(classes(estimates), c("character", "Date", rep("numeric", 5))),
  identical(classes(quantiles), c("character", "character", "Date", "Date", rep("numeric", 4))),
  inherits(from_python(result$to_hubverse(horizons = 1))$target_end_date, "Date"),
  is.logical(from_python(belated$season(1:20 + 0, c(1:10, 10:1) * 5, draws = 50)$fit)$converged),
  nrow(samples) == 2 * 9 * 500,
  !anyNA(quantiles),
  inherits(try(belated$read(cases[-(1:3), ], max_delay = 21.5), silent = TRUE), "try-error")
)
write.csv(estimates, "estimates.csv", row.names = FALSE)

# Dates, factors and integers as they are, and vectors of length one.
counts <- aggregate(list(n = rep(1L, nrow(cases))), cases, sum)
counts$region <- factor(counts$region, labels = c("NA", "\\u0141\\u00f3d\\u017a"))
direct <- belated$read(counts, 21, by = "region", count = "n", now = as.Date("2024-02-23"),
                       closed_dates = as.Date("2024-01-01"))
model <- belated$Additive(holidays = as.Date("2024-02-14"), window = 40)
small <- belated$nowcast(direct, model, draws = 50, seed = 1, threads = 1)
people <- data.frame(region = levels(counts$region), population = c(100000L, 200000L))
medians <- from_python(small$per(to_python(people))$quantiles(0.5))
stopifnot(
  setequal(medians$region, levels(counts$region)),
  sum(from_python(small$summary())$reported) == sum(estimates$reported)
)
"""


def run_in_r(script, folder):
    (folder / "page.R").write_text(PREAMBLE + script, encoding="utf-8")
    done = None
    if rscript := shutil.which("Rscript"):
        settings = {**os.environ, "RETICULATE_PYTHON": sys.executable}
        options = {"capture_output": True, "encoding": "utf-8", "errors": "replace"}
        done = subprocess.run([rscript, "page.R"], cwd=folder, env=settings, timeout=600, **options)
    if done is None or done.returncode == LACKING:
        stop = pytest.fail if os.environ.get("BELATED_REQUIRE_R") else pytest.skip
        stop("needs Rscript, with the packages reticulate and ggplot2")
    assert done.returncode == 0, done.stderr


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_the_page_runs_and_agrees_with_python(tmp_path):
    blocks = BLOCK.findall(PAGE.read_text(encoding="utf-8"))
    run_in_r("".join(body for excused, body in blocks if not excused) + CHECKS, tmp_path)

    cases = belated.simulate(groups=["north", "south"], seed=1).rename(columns={"group": "region"})
    cases.loc[:2, "reference_date"] = pd.NaT
    triangle = belated.read(cases, 21, by="region").as_of("2024-02-23")
    expected = belated.nowcast(triangle, belated.Ensemble(forecast=2), draws=500, seed=1).summary()
    found = pd.read_csv(tmp_path / "estimates.csv", parse_dates=["reference_date"])
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    assert (tmp_path / "nowcast.pdf").read_bytes().startswith(b"%PDF")
