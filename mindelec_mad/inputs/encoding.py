"""From a user's file to its text, whatever encoding it was saved in."""

import codecs
import re
import stat
from pathlib import Path

from ..errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_BYTES = 4096
# Western European text has few accents in a row, no UTF-8 pairs, and none of five unused bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a directory" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}. Give the path of a file.")
        if status.st_size > limit:
            raise InputError(
                f"{path} has {status.st_size:,} bytes and the limit is {limit >> 20} MiB. "
                "Check that it is the right file, or make it smaller."
            )
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check the path and access.") from None


def decode(content: bytes, path: Path) -> str:
    """The text, without a byte-order mark and with every line end as a line feed."""
    encoding = _detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"{path} is damaged or is not text. Save it again as UTF-8 text."
            ) from None
        # Digits and separators are the same in every code page; only labels can come out wrong.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or any(character < "\t" for character in text[:_SAMPLE_BYTES]):
        raise InputError(f"{path} holds binary data, not text. Save it again as UTF-8 text.")
    return text


def check_code_page(content: bytes, path: Path) -> None:
    """Refuse text whose letters `decode` would have to guess."""
    if _detect_encoding(content) != "utf-8":
        return
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(content):
            line = len(content[: error.start + 1].splitlines())
            raise InputError(
                f"{path}, line {line} is not UTF-8, and its encoding cannot be told. "
                "Save the file as 'CSV UTF-8' or as .xlsx."
            ) from None


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(odd - even) > len(sample) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
