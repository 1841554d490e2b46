"""Formulas: formulaic's language, with pooled terms added."""

import ast
import re
from dataclasses import dataclass
from functools import lru_cache

from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import Factor, Term

INTERCEPT = "Intercept"
_BAR_CALL = "_pooled_by_bar"
_POOLED_CALL = re.compile(rf"(rw|iid|ar|gp|{_BAR_CALL})\(")


@dataclass(frozen=True)
class PooledTerm:
    """An effect for each level of `over` within each of `by`, times each column of `slopes`."""

    name: str
    over: tuple[str, ...]
    by: tuple[str, ...]
    slopes: tuple[Term, ...]
    kind: str = "iid"
    """How the effects are related: "iid", "rw", "ar" or "gp"."""
    shared_sd: bool = False
    """Whether all levels of `by` have one SD."""


@dataclass(frozen=True)
class ParsedFormula:
    name: str
    """The option of `Hazard` that it was given as."""
    fixed: tuple[Term, ...]
    pooled: tuple[PooledTerm, ...]


def term_name(term: Term) -> str:
    return INTERCEPT if str(term) == "1" else str(term)


def term_error(formula: str, term: str, problem: str) -> ValueError:
    return ValueError(f'The term "{term}" in {formula} {problem}')


def parse(name: str, text: object) -> ParsedFormula:
    if not isinstance(text, str) or not text.strip():
        raise ValueError(f'{name} is {text!r}; it must be a formula, as "1 + rw(week)" is.')
    return _parse(name, text)


@lru_cache(maxsize=256)
def _parse(name: str, text: str) -> ParsedFormula:
    fixed: list[Term] = []
    pooled: list[PooledTerm] = []
    for term in _terms(name, text, shown=text):
        calls = [factor for factor in term.factors if _POOLED_CALL.match(factor.expr)]
        if not calls:
            fixed.append(term)
            continue
        others = [factor for factor in term.factors if factor not in calls]
        call = _as_call(name, calls[0].expr)
        if calls[0].expr.startswith(_BAR_CALL):
            left, right = map(ast.literal_eval, call.args)
            if len(term.factors) > 1:
                raise term_error(
                    name, f"({left} | {right})", "is in an interaction. Put slopes before its bar."
                )
            pooled += _bar_terms(name, left, right)
        elif len(calls) > 1:
            raise term_error(name, str(term), "multiplies two pooled terms. Use by= instead.")
        else:
            pooled.append(_call_term(name, calls[0].expr, call, others))
    return ParsedFormula(name, tuple(fixed), tuple({term.name: term for term in pooled}.values()))


def _terms(name: str, text: str, shown: str) -> list[Term]:
    try:
        formula = Formula(_bars_as_calls(text))
    except (FormulaicError, SyntaxError, KeyError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        token = re.search("⧛(.*)⧚", re.sub(r"\x1b\[[0-9;]*m", "", str(error)))
        place = f' at "{token[1]}"' if token else ""
        raise ValueError(f'{name} has a fault{place} in "{shown}": {reason}.') from None
    if not isinstance(formula, SimpleFormula):
        raise ValueError(
            f'{name} is "{shown}"; a formula has nothing before its "~", and any "|" stands in '
            'brackets, as in "1 + (1 | group)".'
        )
    return list(formula)


def _bars_as_calls(text: str) -> str:
    """Rewrite each (a | b) as a call, which formulaic's parser keeps whole."""
    brackets: list[list[int]] = []  # where each open bracket lies, and then its bar
    pieces, done = [], 0
    for token in tokenize(text):
        if token.kind.value == "context" and token.token == "(":
            brackets.append([token.source_start])
        elif token.kind.value == "operator" and "|" in token.token and brackets:
            brackets[-1].append(text.index("|", token.source_start))
        elif token.kind.value == "context" and token.token == ")" and brackets:
            start, *bars = brackets.pop()
            if bars and not any(outer[1:] for outer in brackets) and start >= done:
                sides = text[start + 1 : bars[0]], text[bars[0] + 1 : token.source_start]
                # lme4's double bar asks for uncorrelated effects, which all of these are.
                sides = sides[0], sides[1].removeprefix("|")
                pieces += [text[done:start], f" {_BAR_CALL}{tuple(map(str.strip, sides))!r} "]
                done = token.source_start + 1
    return "".join([*pieces, text[done:]])


def _as_call(name: str, expression: str) -> ast.Call:
    if not expression.startswith(_BAR_CALL):
        expression = re.sub("`([^`]*)`", lambda match: repr(match[1]), expression)
    call = ast.parse(expression, mode="eval").body
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
        raise term_error(name, expression, "must be a call and nothing more, as rw(week) is.")
    return call


def _bar_terms(name: str, left: str, right: str) -> list[PooledTerm]:
    shown = f"({left} | {right})"
    slopes = tuple(_terms(name, left, shown))
    groupings = [term for term in _terms(name, right, shown) if str(term) != "1"]
    nested = any(_POOLED_CALL.match(f.expr) for term in slopes for f in term.factors)
    names_only = all(f.eval_method.value == "lookup" for term in groupings for f in term.factors)
    if not left or not slopes or nested or not groupings or not names_only:
        raise term_error(
            name, shown, "needs plain terms before the bar and variables after, as (1 + x | group)."
        )
    return [
        PooledTerm(f"({left} | {term})", tuple(f.expr for f in term.factors), (), slopes)
        for term in groupings
    ]


def _call_term(name: str, expression: str, call: ast.Call, others: list[Factor]) -> PooledTerm:
    function = expression.partition("(")[0]
    usage = term_error(
        name,
        expression,
        f"must read {function}(week), {function}(week, by=group), {function}(week, by=[a, b]) or "
        f"{function}(week, by=group, shared_sd=True).",
    )

    def variables(node: ast.expr) -> tuple[str, ...]:
        if isinstance(node, ast.List | ast.Tuple):
            return tuple(variable for part in node.elts for variable in variables(part))
        if isinstance(node, ast.Name):
            return (node.id,)
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return (node.value,)
        raise usage

    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    by = keywords.pop("by", ast.List([]))
    shared_sd = getattr(keywords.pop("shared_sd", ast.Constant(False)), "value", None)
    if len(call.args) != 1 or keywords or not isinstance(shared_sd, bool):
        raise usage
    if len(over := variables(call.args[0])) != 1:
        raise usage
    return PooledTerm(
        name=":".join([*map(str, others), expression]),
        over=over,
        by=variables(by),
        slopes=(Term(others or [Factor("1", eval_method="literal")]),),
        kind=function,
        shared_sd=shared_sd,
    )
