"""Compares two outputs of cpp/tools/seeded_results.cpp: `compare_results.py REFERENCE OTHER`."""

import sys
from pathlib import Path

# The samplers and the season's curves work in single precision, which rounds at about 1e-7.
LARGEST_RELATIVE_ERROR = 1e-5
# Draws are whole numbers, so a rounding error changes one either not at all or by a whole case.
LARGEST_SHARE_OF_CHANGED_DRAWS = 0.001


def read(path):
    lines = (line.split(":") for line in Path(path).read_text().splitlines())
    return {name: [float(word) for word in numbers.split()] for name, numbers in lines}


def agree(name, expected, found):
    errors = [abs(first - second) for first, second in zip(expected, found, strict=True)]
    scale = max(map(abs, expected))
    beyond_rounding = sum(not error <= LARGEST_RELATIVE_ERROR * scale for error in errors)
    allowed = LARGEST_SHARE_OF_CHANGED_DRAWS * len(errors) if name.endswith("draws") else 0
    print(
        f"{name:26} largest relative difference {max(errors) / scale:7.1e};",
        f"{beyond_rounding} of {len(errors)} values beyond rounding",
    )
    return beyond_rounding <= allowed


def main(reference_path, other_path):
    reference, other = read(reference_path), read(other_path)
    if not reference or reference.keys() != other.keys():
        sys.exit(f"{reference_path} and {other_path} do not list the same results.")
    if differing := [name for name in reference if not agree(name, reference[name], other[name])]:
        sys.exit(f"These differ from the reference by more than rounding: {', '.join(differing)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
