"""The project's files as they stood at an earlier commit."""

import io
import subprocess
import tarfile
from pathlib import Path


def unpack(commit: str, root: Path, folder: Path) -> None:
    archive = subprocess.check_output(["git", "-C", root, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)  # early 3.10 has none
        tar.extractall(folder)
