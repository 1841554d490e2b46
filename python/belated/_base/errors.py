"""What can go wrong, as types that callers can catch or filter."""


class DataError(ValueError):
    """A fault in the data. The message names its place and the fix."""


class FitError(RuntimeError):
    """The data and options were valid, but no usable fit came of them."""


class NotKeptError(ValueError, AttributeError):
    """The result did not keep what was asked of it. To `hasattr`, it has no such attribute."""


class BelatedWarning(UserWarning):
    """Something that the reader of a result should know."""
