"""Write down all that a release promises: names, arguments, flags and declarations.

Run it once with that release installed, on its own headers:

    python tests/release/write_interface.py cpp/include/belated > tests/release/interface-0.1.0.json
"""

import dataclasses
import inspect
import json
import lzma
import pickle
import re
import sys
from pathlib import Path

import click

import belated
from belated import _cli

PICKLES = Path(__file__).parent / "pickles" / "0.1.0"


def python_names():
    """Each public name and member, with its arguments if it is called."""
    found = {}
    for name in belated.__all__:
        value = getattr(belated, name)
        is_error = isinstance(value, type) and issubclass(value, BaseException)
        found[name] = None if is_error else _arguments(value)
        if is_error:
            found |= {f"{name} is a {base.__name__}": None for base in value.__mro__[1:]}
        elif isinstance(value, type):
            found |= _members(name, value)
    # Callers cannot import these classes, but results hand them out.
    for model in ("additive", "chain_ladder", "pspline", "mixed_ensemble", "hazard"):
        found |= _members(f"fit of {model}", type(_stored(f"nowcast_{model}").fit))
    return found | _members("estimate", type(_stored("estimate_dates")))


def _stored(name):
    return pickle.loads(lzma.decompress((PICKLES / f"{name}.pickle.xz").read_bytes()))


def _members(label, cls):
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    members = {name: getattr(cls, name, None) for name in sorted({*dir(cls), *fields})}
    return {
        f"{label}.{name}": _arguments(member) if callable(member) else None
        for name, member in members.items()
        if not name.startswith("_")
    }


def _arguments(function):
    """The name, kind and default of each, in order."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def flags():
    """By command and flag: how it is given, and its choices."""
    found, context = {}, click.Context(_cli.belated)
    commands = {
        name: _cli.belated.get_command(context, name)
        for name in _cli.belated.list_commands(context)
    }
    for name, command in {"belated": _cli.belated, **commands}.items():
        for option in command.params:
            if isinstance(option, click.Option):
                default = option.default if isinstance(option.default, int | float | str) else None
                for flag in (*option.opts, *option.secondary_opts):
                    found[f"{name} {flag}"] = {
                        "values": 0 if option.is_flag else option.nargs,
                        "default": None if option.is_flag else default,
                        "repeats": option.multiple,
                        "choices": list(getattr(option.type, "choices", ())),
                    }
    return found


def declarations(folder):
    """By header and class: the public declarations in order, without comments and bodies."""
    found = {}
    for header in sorted(folder.iterdir()):
        text = re.sub(r"/\*.*?\*/|//[^\n]*", "", header.read_text("utf-8"), flags=re.DOTALL)
        found[header.name] = re.findall(r"#define (BELATED_ABI_VERSION \d+)", text)
        text = " ".join(re.sub(r"#[^\n]*", "", text).split())
        # Each open brace has its scope's name, or None where nothing is public.
        scopes, hidden = [header.name], set()
        for words, mark in re.findall(r"((?:= \{\}|[^;{}])*)([;{}])", text):
            *access, words = re.split(r"\b(public|protected|private):", words)
            scope, words = scopes[-1], words.strip()
            if access:
                (hidden.add if access[-1] == "private" else hidden.discard)(scope)
            public = scope is not None and scope not in hidden
            if public and words:
                found.setdefault(scope, []).extend(
                    re.split(", ?", words.rstrip(",")) if mark == "}" else [words]
                )
            if mark == "}":
                scopes.pop()
            elif mark == "{":
                named = re.search(r"\b(?:struct|class) (\w+)", words)
                inner = f"{scope} {named[1]}" if named else None if "(" in words else scope
                scopes.append(inner if public else None)
    return found


if __name__ == "__main__":
    parts = {"python": python_names(), "flags": flags(), "headers": declarations(Path(sys.argv[1]))}
    sections = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(each)}" for name, each in rows.items())
        + "\n}"
        for part, rows in parts.items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
