"""Real processes for the tests."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest

COMMAND = [sys.executable, "-m", "gearopt"]
IS_WINDOWS = sys.platform == "win32"
KILLED = 1 if IS_WINDOWS else -9  # the exit code
posix_only = pytest.mark.skipif(IS_WINDOWS, reason="it needs signals, limits or file modes")


def gearopt_command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )


def python(code, folder, **environment):
    command, environment = [sys.executable, "-c", code], os.environ | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def start(*arguments, command=COMMAND, **options):
    if not IS_WINDOWS:  # a test run in the background ignores Ctrl-C, and its children would too
        options["preexec_fn"] = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*command, *map(str, arguments)], text=True, **pipes, **options)


def on_a_full_disk(size, *arguments, **options):
    """A limit on the size of files makes writes fail as a full disk does."""
    import resource

    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # it would keep half a file
    return gearopt_command(*arguments, preexec_fn=limit, env=environment, **options)


def wait_until(condition, process=None):
    deadline = time.monotonic() + 200
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def checkpoint(folder):
    """The state of an unfinished run; empty before its first checkpoint."""
    try:
        with np.load(folder / ".unfinished" / "state.npz") as file:
            return json.loads(file["state"].tobytes())
    except (FileNotFoundError, PermissionError):  # on Windows, while it is replaced
        return {}
