import io

import pytest


@pytest.fixture(scope="session")
def file(tmp_path_factory):
    """file(text or bytes) writes a scratch file and returns its path."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="data.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return write


@pytest.fixture(scope="session")
def workbook(file):
    """workbook(Name=rows, ...) writes an .xlsx file; `edit(book)` runs before it is saved."""
    from openpyxl import Workbook

    def write(edit=None, **sheets):
        book, stream = Workbook(), io.BytesIO()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(stream)
        return file(stream.getvalue(), "data.xlsx")

    return write
