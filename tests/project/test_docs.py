"""The manual's examples run, its links lead somewhere, and its tables are those of the results."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import mindelec_mad as mad
from docs import api
from mindelec_mad.config import Config

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "CHANGELOG.md")]
PAGES += sorted((ROOT / "docs").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


BRIEF = {"tasks.pretrain": 6, "tasks.test": 1, "least_squares.pretrain": 5, "network.width": 16}
SHORTENED = f"""
import functools, mindelec_mad
mindelec_mad.pretrain = functools.partial(mindelec_mad.pretrain, settings={BRIEF})
"""


BUILDING = ROOT / "docs" / "building.md"  # which has a test of its own
STUDY = ROOT / "docs" / "study.md"  # which runs as a notebook
WITH_EXAMPLES = [p for p in PAGES if p not in (BUILDING, STUDY) and blocks(p, "(?:sh|python)")]
TUTORIAL = ROOT / "docs" / "tutorial.md"


@pytest.mark.parametrize(
    ("page", "is_brief"),
    [pytest.param(TUTORIAL, True, id="tutorial.md-brief")]
    + [pytest.param(page, False, id=page.name, marks=pytest.mark.slow) for page in WITH_EXAMPLES],
)
def test_examples_run(page, is_brief, tmp_path):
    """Blocks marked `bash` need other hardware or hours. Bundled configs run as smoke."""
    run_examples(page, is_brief, tmp_path)


@pytest.mark.slow
def test_building_on_mad_ends_in_a_plot_and_a_table(tmp_path):
    run_examples(BUILDING, False, tmp_path)
    out = tmp_path / "runs" / "comparison"
    table = (out / "comparison.md").read_text(encoding="utf-8")
    names = ("low-rank", "modulated", "MAD-LM", "From-Scratch", "Reptile")
    assert [name for name in names if name not in table] == []
    assert (out / "comparison.png").exists()


def test_building_on_mad_shows_the_examples_as_they_are():
    shown = blocks(BUILDING, "py")
    for name, block in zip(("low_rank.py", "modulated.py"), shown, strict=True):
        source = (ROOT / "examples" / name).read_text(encoding="utf-8")
        assert source.endswith(block) and len(source.splitlines()) < 40


def run_examples(page, is_brief, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "python"
        if "mindelec_mad.train" in line and "examples/" not in line:
            arguments += ["--profile", "smoke"]
        elif "mindelec_mad.train" in line and is_brief:
            arguments += ["--set", *(f"{key}={value}" for key, value in BRIEF.items())]
        subprocess.run([sys.executable, *arguments], cwd=tmp_path, check=True)
    if code := blocks(page, "python"):
        program = "\n".join([SHORTENED * is_brief, *code])
        subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


def test_the_site_builds_in_strict_mode(tmp_path):
    command = [
        sys.executable,
        "-m",
        "mkdocs",
        "build",
        "--strict",
        "--quiet",
        "--site-dir",
        tmp_path,
    ]
    subprocess.run(command, cwd=ROOT, check=True)
    assert {path.stem for path in tmp_path.glob("*.html")} >= {page.stem for page in PAGES[1:]}


def test_the_python_reference_is_up_to_date_and_has_every_public_name():
    text = api.PAGE.read_text(encoding="utf-8")
    assert text == api.reference(), "Run python -m docs.api"
    public = [name for name in mad.__all__ if name != "__version__"]
    public += [f"nn.{name}" for name in mad.nn.__all__]
    assert [name for name in public if f"### `mad.{name}`" not in text] == []


def test_the_readme_lists_the_pages_as_the_site_groups_them():
    site = YAML(typ="safe").load(ROOT / "mkdocs.yml")
    readme = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2]
    rows = re.findall(r"(?m)^\| \*\*(.+?)\*\* \|(.*)", readme)
    listed = [{title: re.findall(r"(\w+\.md)\)", links)} for title, links in rows]
    listed[0]["Start"].insert(0, "index.md")
    assert listed == site["nav"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_config_key_is_explained():
    text, schema = (
        (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8"),
        Config.model_json_schema(),
    )
    keys = {key for record in (schema, *schema["$defs"].values()) for key in record["properties"]}
    assert {key for key in keys if not re.search(rf"[`.]{key}[`.]", text)} == set()


def test_measured_tables_are_up_to_date():
    from benchmarks.pages import generated_docs

    assert [
        p.name for p, text in generated_docs().items() if p.read_text(encoding="utf-8") != text
    ] == []


def test_troubleshooting_quotes_real_messages():
    sources = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "mindelec_mad").rglob("*.py"))
    joined = re.sub(r'"\n\s+f?"', "", sources)  # a message may run over several lines
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    quotes = re.findall(r"(?m)^\| `(.+?)` \|", page)
    assert len(quotes) > 30 and [quote for quote in quotes if quote not in joined] == []


def test_commands_that_no_test_runs_have_their_required_folder():
    lines = [line for page in PAGES for line in "".join(blocks(page, "bash")).splitlines()]
    writing = [line for line in lines if re.search(r"-m mindelec_mad\.(solve|fit|compare)", line)]
    assert writing and [line for line in writing if "--out" not in line] == []
