"""Ctrl-C and SIGTERM become `Interrupted`."""

import signal
from types import FrameType

from tmdcli.common.errors import Interrupted

received: list[int] = []


def _handle(number: int, frame: FrameType | None) -> None:
    received.append(number)
    # A scheduler may send SIGTERM more than once, and that must not cut short the saving. A second Ctrl-C does.
    if len(received) == 1 or number == signal.SIGINT:
        raise Interrupted(number)


def listen() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _handle)
