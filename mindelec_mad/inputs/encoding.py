"""From a user's file to its text, whatever encoding it was saved in."""

import contextlib
import json
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from .sources import warn_once

_ASSUMED = "Windows-1252"
_REMEDY = "Name its encoding, as in --encoding gbk or mad.set_encoding('gbk'), or save it as UTF-8."
# Western European text has few accents in a row, no UTF-8 pairs, and none of five unused bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")

_named: str | None = None


def set_encoding(name: str | None) -> None:
    """Name the encoding of the text files that are not Unicode, such as "gbk" or "cp1251".

    It holds for every table, task file and config that this process reads from now on. Files in
    UTF-8 or UTF-16 are still read as such. With None, Windows-1252 is assumed, with a warning.
    """
    global _named
    try:
        b"x,u\n".decode(_ASSUMED if name is None else name, "replace")
    except (LookupError, ValueError):
        raise InputError(f"'{name}' is no encoding. Give one such as gbk or cp1251.") from None
    _named = name


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    with opened(path, limit) as file:
        return file.read()


@contextlib.contextmanager
def opened(path: Path, limit: int | None = None) -> Iterator[BinaryIO]:
    """Such a file, to read from."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a directory" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}. Give the path of a file.")
        if limit is not None and status.st_size > limit:
            raise InputError(
                f"{path} has {status.st_size:,} bytes and the limit is {limit >> 20} MiB. "
                "Check that it is the right file, or make it smaller."
            )
        with path.open("rb") as file:
            yield file
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check the path and access.") from None


def decode(content: bytes, path: Path, *, keeps_text: bool = False) -> str:
    """The text, without a byte-order mark and with every line end as a line feed.

    A reader that `keeps_text` is refused one whose letters would plainly come out wrong.
    """
    # Nothing in this call is particular to JSON: it tells UTF-8, -16 and -32 by the first bytes.
    # Only the last ones give away unmarked UTF-16 that begins with a letter that is not Latin.
    if (unicode := json.detect_encoding(content)) == "utf-8":
        unicode = json.detect_encoding(content[-2:])
    try:
        text, is_assumed = content.decode(unicode), False
    except UnicodeDecodeError:
        content = content.removeprefix("\ufeff".encode())
        text, is_assumed = _from_code_page(content, path, keeps_text), _named is None
    # DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or any(character < "\t" for character in text[:4096]):
        raise InputError(f"{path} holds binary data, or is damaged. Save it again as UTF-8 text.")
    if is_assumed:
        warn_once(f"{path} is not Unicode, so {_ASSUMED} was assumed. Wrong? {_REMEDY}", hash(text))
    return text


def _from_code_page(content: bytes, path: Path, keeps_text: bool) -> str:
    if _named:
        try:
            return content.decode(_named)
        except UnicodeDecodeError as error:
            place = error.start
    elif keeps_text and (foreign := _NOT_WESTERN.search(content)):
        place = foreign.start()
    else:  # digits and separators are the same in every code page
        return content.decode(_ASSUMED, "replace")
    line = len(content[: place + 1].splitlines())
    raise InputError(f"{path}, line {line} is not UTF-8, nor {_named or _ASSUMED}. {_REMEDY}")
