"""Match a nowcast's groups with the hub's locations, targets and other task ids."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..._base.arguments import check_choice
from ..._base.notices import warn
from .config import ModelTask, as_text, listing
from .dates import USUAL_NAMES, Calendar


def match_tasks(
    groups: pd.DataFrame,
    calendar: Calendar,
    constants: Mapping[str, object],
    rename: Mapping[str, str | None],
) -> list[tuple[ModelTask, pd.DataFrame]]:
    """Each model task that takes some groups, with their task ids as text, by group's row."""
    tasks = list(filter(calendar.is_open, calendar.round.tasks))
    names = [name for name in calendar.round.columns if name not in calendar.columns]
    for name in constants:
        check_choice("A key of tasks (--task)", name, names)
    for name, theirs in rename.items():
        check_choice("A key of rename", name, [*groups.columns, *USUAL_NAMES])
        check_choice(f"The hub's name for {name}", theirs, [*calendar.round.columns, None])
    ids = _named_groups(groups, tasks, [name for name in names if name not in constants], rename)
    ids = ids.assign(**{name: as_text(value) for name, value in constants.items()})
    for name in ids.columns:
        allowed = _values(tasks, name)
        if refused := [each for each in ids[name] if each not in allowed]:
            raise ValueError(
                f"The hub does not allow the {name} {listing(refused)}. It allows "
                f"{listing(allowed)}. Use the hub's spelling, or leave out those data."
            )

    taking = [task for task in tasks if _takes(task, ids).any()]
    dated = list(filter(calendar.is_by_date, taking))
    fitting = [task for task in dated if task.output_types.keys() - {"pmf", "cdf"}]
    if taking and not fitting:
        raise ValueError(
            f"A nowcast cannot answer the hub's task for {_described(ids.iloc[0])}. That needs a "
            "horizon or a target date, and quantiles, samples, a mean or a median."
        )
    for name in (name for name in names if name not in ids):
        if len(choices := _values(fitting, name)) > 1:
            raise ValueError(
                f'The hub needs a {name}. Give it as tasks={{"{name}": ...}} (--task {name}=...), '
                f"or as a group column. It allows {listing(choices)}."
            )

    matched = []
    for task in fitting:
        only = {name: each for name in names for each in task.allowed(name).values[:1]}
        unstated = {name: value for name, value in only.items() if name not in ids}
        matched.append((task, ids[_takes(task, ids)].assign(**unstated)))
    if left := set(ids.index).difference(*(own.index for _, own in matched)):
        raise ValueError(f"The hub has no task for {_described(ids.loc[min(left)])}.")
    _check_required(matched, tasks, calendar, constants)
    return matched


def _named_groups(
    groups: pd.DataFrame,
    tasks: Sequence[ModelTask],
    free: Sequence[str],
    rename: Mapping[str, str | None],
) -> pd.DataFrame:
    """A group column with a name of its own becomes the one column that allows its values."""
    named: dict[str, list[str]] = {}
    for label, column in groups.items():
        name, values = str(label), list(map(as_text, column.tolist()))
        if (wanted := rename.get(name, name)) is None:
            if len(set(values)) > 1:
                raise ValueError(f"rename drops {name!r}, so that rows could not be told apart.")
            continue
        matches = [each for each in free if not set(values).isdisjoint(_values(tasks, each))]
        if wanted in free or name in rename:
            matches = [wanted]
        if len(matches) != 1 or matches[0] in named or matches[0] not in free:
            raise ValueError(
                f'The group column "{name}", with {listing(values)}, matches no single column of '
                f"the hub. The unfilled columns are {listing(set(free) - set(named))}. Use the "
                f"hub's values, or name its column with rename= (--rename {name}=NAME)."
            )
        named[matches[0]] = values
    return pd.DataFrame(named, index=range(len(groups)))


def _check_required(
    matched: Sequence[tuple[ModelTask, pd.DataFrame]],
    tasks: Sequence[ModelTask],
    calendar: Calendar,
    constants: Mapping[str, object],
) -> None:
    """What another call could add is a warning, so that users can join several tables."""
    further = []
    for task, ids in matched:
        for name in ids.columns:
            others = list(ids.columns.drop(name))
            for _, rows in ids.groupby(others) if others else [(None, ids)]:
                given = set(rows[name])
                lacking = [each for each in task.allowed(name).required if each not in given]
                if lacking and name not in constants:
                    raise ValueError(
                        f"The hub requires the {name} {listing(lacking)}, beside "
                        f"{_described(rows.iloc[0])}. Add those data."
                    )
                further += [f"{name} {listing(lacking)}"] if lacking else []
    for task in (task for task in tasks if all(task is not own for own, _ in matched)):
        ids_of = {name: each for name, each in task.columns.items() if name not in calendar.columns}
        if any(each.is_required for each in task.output_types.values()) and all(
            each.required or not each.values
            for name, each in task.columns.items()
            if name != calendar.origin_column
        ):
            further.append(
                " with ".join(f"{name} {listing(each.required)}" for name, each in ids_of.items())
            )
    for each in dict.fromkeys(further):
        warn("hub-incomplete", f"The hub also requires the {each}. Add those rows to the table.")


def _takes(task: ModelTask, ids: pd.DataFrame) -> "pd.Series[bool]":
    allowed = {name: ids[name].isin(task.allowed(name).values) for name in ids.columns}
    return pd.DataFrame(allowed, index=ids.index).all(axis=1)


def _values(tasks: Sequence[ModelTask], column: str) -> list[str]:
    return list(dict.fromkeys(each for task in tasks for each in task.allowed(column).values))


def _described(ids: "pd.Series[str]") -> str:
    return " with ".join(f'{name} "{value}"' for name, value in ids.items()) or "these data"
