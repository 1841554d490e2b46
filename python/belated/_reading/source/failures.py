"""Files that cannot be opened."""

from ..._base.errors import DataError
from ..table.table import quote


def damaged(name: str, error: object) -> DataError:
    return DataError(
        f"{name}: the file is damaged, cut short or of an unknown kind ({quote(error)}). "
        "Export it again, or save it as CSV."
    )


def needs_extra(name: str, kind: str) -> DataError:
    return DataError(
        f"{name}: this is {kind} file. To read it, run: pip install 'belated[formats]'"
    )
