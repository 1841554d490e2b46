"""A command's help, with its many flags under headings."""

import click

from . import delay, hub, indicators, models, reading

_GENERAL, _HAZARD = "Options", "The hazard model"
_SECTIONS = {
    "Reading the data": [flag.split("/")[0] for flag in reading._OPTIONS],
    "The model": ["--model", *models._OPTIONS, *delay._OPTIONS],
    "Trends, rates and thresholds": [*indicators._OPTIONS, "--generation-time"],
    "Forecast hubs": [*hub._OPTIONS],
}


def _is_for_hazard(parameter: click.Parameter) -> bool:
    return str(parameter.name).startswith("hazard_")


class Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {
            title: [] for title in (_GENERAL, *_SECTIONS, _HAZARD)
        }
        flags = {flag for parameter in self.params for flag in parameter.opts}
        # Commands share some names, such as --window, but not their meanings.
        own = {title: names for title, names in _SECTIONS.items() if names[0] in flags}
        for parameter in sorted(self.get_params(ctx), key=_is_for_hazard):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                usual = _HAZARD if _is_for_hazard(parameter) else _GENERAL
                titles = (title for title, names in own.items() if parameter.opts[-1] in names)
                rows[next(titles, usual)].append(record)
        for title, records in rows.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
