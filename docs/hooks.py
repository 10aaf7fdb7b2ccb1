"""Lets MkDocs build pages that are written for the repository.

The pages at its root join those of docs/. Any other file that a page links to is copied into the
site, as text unless it is a picture, and a folder becomes a list of its files.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
_ROOT_PAGES = {
    ROOT / "README.md": "index.md",
    ROOT / "CONTRIBUTING.md": "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md": "CHANGELOG.md",
}
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def address(target: Path) -> str:
        if target in _ROOT_PAGES:
            return _ROOT_PAGES[target]
        if target.is_relative_to(DOCS) or not target.exists():  # MkDocs reports a missing one
            return target.relative_to(DOCS if target.is_relative_to(DOCS) else ROOT).as_posix()
        name = f"source/{target.relative_to(ROOT).as_posix()}"
        name += "" if target.suffix in (".png", ".pdf") else ".txt"
        if files.get_file_from_path(name) is None:
            content = _listing(target) if target.is_dir() else target.read_bytes()
            files.append(File.generated(config, name, content=content))
        return name

    def relinked(page: Path) -> str:
        text = page.read_text(encoding="utf-8")
        return _LINK.sub(lambda link: address((page.parent / link[0]).resolve()), text)

    for file in list(files.documentation_pages()):
        file.content_string = relinked(DOCS / file.src_uri)
    for page, name in _ROOT_PAGES.items():
        files.append(File.generated(config, name, content=relinked(page)))
    return files


def _listing(folder: Path) -> bytes:
    names = sorted(path.name for path in folder.iterdir() if path.is_file())
    return "\n".join([f"{folder.relative_to(ROOT)} in the repository holds:", *names]).encode()
