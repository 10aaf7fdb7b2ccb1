"""How large a table may be."""

from ..errors import InputError

MAX_BYTES = 256 << 20  # of a file, and of an array once unpacked
MAX_DATASET_BYTES = 2 << 30  # of what `dataset` writes, and of each array that `score` reads
MAX_ROWS = 4_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_LINES_ABOVE_DATA = 1000
MAX_TEXT_ABOVE_DATA = 100_000  # characters
MAX_ARRAYS = 1000
MAX_CELLS = 2_000_000  # of a workbook, which is far slower to read than text
MAX_WORKBOOK_PARTS = 10_000


def check_rows(count: int, source: object) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"{source} has {count:,} rows and the limit is {MAX_ROWS:,}. Thin it out or split it."
        )


def check_unpacked_size(size: int, source: object) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} unpacks to {size:,} bytes and the limit is {MAX_BYTES >> 20} MiB. "
            "Save only the columns that are needed."
        )
