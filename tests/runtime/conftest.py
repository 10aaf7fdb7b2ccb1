import contextlib
import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest


@pytest.fixture
def msrun(tmp_path):
    """msrun("job.py", ...) starts two CPU workers on loopback. None outlives the test."""
    launchers = []

    def launch(*program, **environment):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        bin_folder = Path(sys.executable).parent
        options = [
            "--worker_num=2",
            "--local_worker_num=2",
            "--master_addr=127.0.0.1",
            f"--master_port={port}",
            "--join=True",
        ]
        environment |= {
            "PATH": f"{bin_folder}{os.pathsep}{os.environ['PATH']}",
            "OMP_NUM_THREADS": "1",
        }
        with (tmp_path / "msrun.log").open("w") as log:
            launcher = psutil.Popen(
                [bin_folder / "msrun", *options, *program],
                cwd=tmp_path,
                env=os.environ | environment,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        launchers.append(launcher)
        return launcher

    yield launch
    for launcher in launchers:
        if launcher.is_running():
            for process in [*launcher.children(recursive=True), launcher]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
