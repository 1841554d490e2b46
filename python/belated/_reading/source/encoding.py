"""From the bytes of a text file to UTF-8."""

import codecs
import re

from ..._base.errors import DataError
from ..options import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Fixed-width exports pad their text with NULs; a longer run is a hole in the file.
_PADDING = re.compile(rb'(?<!\0)\0{1,64}(?=[,;|"\t\r\n])')
_STRAY = re.compile("[\udc80-\udcff]")


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text, and the name of its encoding if that had to be guessed."""
    guess = None
    encoding = encoding or _marked(data)
    if encoding is None and not _is_utf8(data):
        if (mended := _mended(data)) is not None:
            data, guess = mended, "UTF-8 mixed with cp1252"
        else:
            encoding = guess = _guess(data)
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise ValueError(
                f'encoding is {encoding!r}; give one that Python knows, such as "cp1252".'
            ) from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise DataError(
                f"{name}: line {line:,} is not {encoding} text. "
                f"Give the file's {option('encoding')}, or save it as UTF-8."
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data and b"\0" in (data := _PADDING.sub(b"", data)):
        raise DataError(
            f"{name}: the file is damaged, or its format is not supported. Save it as CSV."
        )
    return data, guess


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of unmarked UTF-16 zero.
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 4 * head[offset::2].count(0) > len(head):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _mended(data: bytes) -> bytes | None:
    """UTF-8 into which a few letters of a Windows code page were pasted; else None."""
    sample = data[:1_000_000].decode(errors="surrogateescape")
    strays = len(_STRAY.findall(sample))
    if len(re.findall("[^\0-\x7f]", sample)) < 3 * max(strays, 1):
        return None
    return _STRAY.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    ).encode()


def _guess(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(0, first.start() - 200) if first else 0 :][:100_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Lone accents among ASCII letters are too little for a detector, and most often Western.
    if sum(map(len, runs)) < 1.5 * len(runs) and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in sample.splitlines()[:-1] if not line.isascii()]
    best = from_bytes(b"\n".join(dict.fromkeys(lines)) or sample).best()
    return best.encoding if best else "latin-1"
