"""docs/warnings.md lists every code that the source gives, and no other."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TAKE_A_CODE = {"warn", "Notice", "record", "doubt", "failure_notices"}


def python_codes():
    for path in (ROOT / "python").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            if called.rpartition(".")[2] not in TAKE_A_CODE or called == "warnings.warn":
                continue
            if isinstance(code := node.args[0], ast.Constant):
                yield code.value
            else:
                # A code that is computed would escape this test. One that is passed on does not.
                assert ast.unparse(code).endswith("code"), f"{path}:{node.lineno}"


def cpp_codes():
    for folder in ("src", "bindings"):
        for path in (ROOT / "cpp" / folder).rglob("*.[ch]pp"):
            text = path.read_text(encoding="utf-8")
            yield from re.findall(r'(?:\.add|warnings\.emplace_back)\(\s*"([^"]*)"', text)


def test_the_page_lists_each_code_once():
    page = (ROOT / "docs/warnings.md").read_text(encoding="utf-8").partition("## Codes")[2]
    listed = re.findall(r"^\| `([a-z-]+)` \| .+ \| .+ \|$", page, flags=re.MULTILINE)
    assert sorted(listed) == sorted({*python_codes(), *cpp_codes()})
