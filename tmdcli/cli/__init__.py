"""The command line. Its modules import the numerics only inside a command, so that `--help` is quick."""

import atexit
import gc
import io
import os
import sys

from tmdcli.common.errors import Interrupted, TmdError

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # options of glibc's mallopt


def _keep_freed_memory() -> None:
    """A search frees and takes arrays of a few megabytes without end. Handing each back costs up to a fifth of it."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_TRIM_THRESHOLD, 32 * 2**20)
            mallopt(_MMAP_THRESHOLD, 16 * 2**20)


def main() -> None:
    # Imports make many objects and no garbage. Searching them, at the start and at exit, takes a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    _keep_freed_memory()
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package's record
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from tmdcli.cli import signals, terminal

    try:
        signals.listen()
        from tmdcli.cli.app import app

        app(prog_name="tmd")
    except Interrupted as stop:
        terminal.remark("interrupted", "The run was stopped before it finished.")
        sys.exit(stop.exit_code)
    except Exception as error:
        if os.environ.get("TMD_DEBUG"):
            raise
        if isinstance(error, TmdError):
            terminal.error(str(error))
        elif isinstance(error, OSError):
            terminal.error(f"{error.filename or 'output'}: {error.strerror or error}")
        else:
            terminal.error(f"internal error: {error!r}\n  Please report it, with the case. TMD_DEBUG=1 shows where.")
        sys.exit(error.exit_code if isinstance(error, TmdError) else 3)
