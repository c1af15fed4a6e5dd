"""How worker processes are started."""

import multiprocessing
import sys
from typing import Literal


def start_method() -> Literal["fork", "spawn"]:
    """A fork is quicker, but only on Linux does the BLAS survive it. A script may ask `multiprocessing` for another."""
    asked = multiprocessing.get_start_method(allow_none=True)
    return "fork" if sys.platform == "linux" and asked in (None, "fork") else "spawn"
