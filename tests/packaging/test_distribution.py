"""What an installed package must hold besides its code."""

import ast
import re
import tomllib
from pathlib import Path

import pytest

import belated
from belated import _core

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = Path(belated.__file__).parent


def public(names):
    return {name for name in names if not name.startswith("_")}


def test_the_package_declares_its_types():
    assert (PACKAGE / "py.typed").is_file()


@pytest.mark.parametrize("name", ["__init__", "hazard", "models", "season"])
def test_the_stubs_name_what_the_extension_holds(name):
    module = _core if name == "__init__" else getattr(_core, name)
    declared = set()
    for node in ast.parse((PACKAGE / "_core" / f"{name}.pyi").read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module is None and name == "__init__":
            declared.update(each.name for each in node.names)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            declared.add(node.name)
        if isinstance(node, ast.ClassDef):
            members = {each.target.id for each in node.body if isinstance(each, ast.AnnAssign)}
            members |= {each.name for each in node.body if isinstance(each, ast.FunctionDef)}
            assert public(members) <= set(dir(getattr(module, node.name))), node.name
    assert public(declared) == public(dir(module))


def test_python_and_cmake_give_one_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    cmake = re.search(r"project\(belated VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
    assert belated.__version__ == project["version"] == cmake[1]
