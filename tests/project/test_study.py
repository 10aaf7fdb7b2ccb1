"""The worked study is one page, from which its notebook is written."""

import pytest

from docs import notebook


def test_the_notebook_is_up_to_date_and_has_the_fin_of_the_examples(root):
    assert notebook.NOTEBOOK.read_text(encoding="utf-8") == notebook.notebook(), (
        "Run python -m docs.notebook"
    )
    _, _, code = (root / "examples" / "fin.py").read_text(encoding="utf-8").partition("\n\n")
    assert code in notebook.PAGE.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_notebook_runs_and_draws_the_pages_pictures(tmp_path):
    import nbclient
    import nbformat

    nbclient.execute(nbformat.read(notebook.NOTEBOOK, 4), cwd=str(tmp_path))
    shown = notebook.PAGE.with_suffix("").glob("*.png")
    assert {path.name for path in tmp_path.glob("*.png")} == {path.name for path in shown} != set()
