"""A program written against an earlier release still finds all that it uses."""

import json
import re
from pathlib import Path

from write_interface import declarations, flags, python_names

HERE = Path(__file__).parent
HEADERS = HERE.parents[1] / "cpp/include/belated"
PROMISED = json.loads((HERE / "interface-0.1.0.json").read_text())

# With these defaults Hazard gave wrong results with no warning, so each is now "auto". A program
# that gives the old value, or defaults="paper", still gets the old model.
CORRECTED_DEFAULTS = {
    ("Hazard", "growth"): "'0 + iid(day, by=group)'",  # It made R_t noise.
    ("Hazard", "ascertainment"): "None",  # No weekdays, and no shock that groups share.
    ("Hazard", "delay_location"): "'1'",  # No drift, and a prior that let an outbreak explode.
    ("Hazard", "delay_scale"): "'1'",  # Its prior goes with the location's.
    ("Hazard", "reference_hazard"): "None",  # No shock by report date, so totals were too sure.
    ("Hazard", "report_hazard"): "None",  # No weekdays.
    ("Hazard", "family"): "'negative_binomial'",  # Noise in the tail discounted the large counts.
}


def corrected(name, argument, kind, default):
    if (name, argument) not in CORRECTED_DEFAULTS:
        return [argument, kind, default]
    assert default == CORRECTED_DEFAULTS[name, argument]
    return [argument, kind, "'auto'"]


def test_python_names_and_arguments_stay():
    present = python_names()
    assert PROMISED["python"].keys() - present.keys() == set()
    for name, recorded in PROMISED["python"].items():
        if recorded is None:
            assert present[name] is None, f"{name} was not called"
            continue
        promised = [corrected(name, *each) for each in recorded]
        # A program that gives an argument still works once that argument has gained a default.
        needed = {argument for argument, _, default in promised if default is None}
        present[name] = [[*each[:2], None] if each[0] in needed else each for each in present[name]]
        in_order = [each for each in promised if each[1] != "KEYWORD_ONLY"]
        assert [each for each in promised if each not in present[name]] == [], name
        assert [each for each in present[name] if each[1] != "KEYWORD_ONLY"][
            : len(in_order)
        ] == in_order, name
        for argument, kind, default in (each for each in present[name] if each not in promised):
            assert default is not None or kind.startswith("VAR_"), f"{name} now needs {argument}"


def test_flags_stay():
    present = flags()
    assert PROMISED["flags"].keys() - present.keys() == set()
    for flag, promised in PROMISED["flags"].items():
        now = present[flag]
        assert (now["values"], now["default"]) == (promised["values"], promised["default"]), flag
        assert now["repeats"] >= promised["repeats"], flag
        assert not now["choices"] or set() < set(promised["choices"]) <= set(now["choices"]), flag


def offered(scope, present):
    """A header also offers what the headers that it includes declare."""
    header = scope.split()[0]
    found = list(present.get(scope, []))
    for other in re.findall(r'#include "belated/(.+)"', (HEADERS / header).read_text("utf-8")):
        found += offered(scope.replace(header, other), present)
    return found


def test_c_and_cpp_declarations_stay():
    declared = declarations(HEADERS)
    for scope, promised in PROMISED["headers"].items():
        present = offered(scope, declared)
        assert [each for each in promised if each not in present] == [], scope
        if " " in scope:
            # Hosts initialise a struct by position, so a new field goes last.
            fields, now = ([d for d in each if "(" not in d] for each in (promised, present))
            assert now[: len(fields)] == fields, scope
