"""How often the hazard model's 90% intervals hold the truth, on data simulated from it.

python bench/hazard_coverage.py [--simulations 200] [SCENARIO ...]
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import belated

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "models" / "hazard"))
from hazard_scenarios import SCENARIOS, coverage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS), help=", ".join(SCENARIOS))
    parser.add_argument("--simulations", type=int, default=200)
    arguments = parser.parse_args()
    warnings.simplefilter("always", belated.BelatedWarning)
    for name in arguments.scenarios:
        rng = np.random.default_rng(1)
        shares = pd.DataFrame([coverage(name, rng, 1000) for _ in range(arguments.simulations)])
        print(f"{name}: " + ", ".join(f"{key} {share:.1%}" for key, share in shares.mean().items()))


if __name__ == "__main__":
    main()
