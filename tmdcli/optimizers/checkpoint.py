"""The checkpoint of a search: every result so far, filed under a digest of what was asked.

A search is a pure function of its seed and these results, so running it again with the checkpoint open repeats
every decision at almost no cost and carries on where it stopped. No algorithm needs to save any state.
"""

import errno
import hashlib
import os
import struct
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.files import cannot_write, replacing
from tmdcli.common.notices import note

_MAGIC = b"tmd checkpoint 1\n"
_FRAME = struct.Struct("<IQ")  # the checksum and the length of a key and its numbers
KEY_BYTES = 16
_SAVED_AFTER = 2.0  # seconds; a descent that ends sooner is saved only as a whole


def digest(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=KEY_BYTES).digest()


def _frame(key: bytes, numbers: Array) -> bytes:
    body = key + numbers.astype("<f8").tobytes()
    return _FRAME.pack(zlib.crc32(body), len(body)) + body


def _header(fingerprint: str) -> bytes:
    return _MAGIC + fingerprint.encode() + b"\n"


def belongs_to(path: Path, fingerprint: str) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(200).startswith(_header(fingerprint))
    return False


class Checkpoint:
    def __init__(self, path: Path, fingerprint: str, resume: bool) -> None:
        self.path, self._header = path, _header(fingerprint)
        self._known: dict[bytes, Array] = {}
        self._synced = time.monotonic()
        try:
            if resume and path.exists():
                os.truncate(path, self._load())
                note(f"Resumed from {path}.")
            else:
                if resume:
                    note(f"There is no checkpoint {path}, so the search starts afresh.")
                with replacing(path) as temporary:
                    temporary.write_bytes(self._header)
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise cannot_write(path, error) from None

    def _load(self) -> int:
        """Read the whole frames, and return where they end. A kill may have torn the last."""
        data, cure = self.path.read_bytes(), "Run without --resume to start afresh."
        if not data.startswith(_MAGIC):
            raise InputError("this is not a checkpoint of this version", cure, file=self.path)
        if not data.startswith(self._header):
            cause = "the case, a record or the version of tmd has changed since this checkpoint was made"
            raise InputError(cause, cure, file=self.path)
        end = len(self._header)
        while end + _FRAME.size <= len(data):
            checksum, length = _FRAME.unpack_from(data, end)
            body = data[end + _FRAME.size : end + _FRAME.size + length]
            if len(body) != length or length <= KEY_BYTES or zlib.crc32(body) != checksum:
                break
            self._known[body[:KEY_BYTES]] = np.frombuffer(body, "<f8", offset=KEY_BYTES)
            end += _FRAME.size + length
        return end

    def recall(self, key: bytes) -> Array | None:
        return self._known.get(key)

    def record(self, key: bytes, numbers: Array) -> None:
        try:
            _append(self._file, _frame(key, numbers))
            if time.monotonic() - self._synced > 30:  # against the loss of the whole machine
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise cannot_write(self.path, error) from None

    def descent(self, key: bytes) -> "DescentLog":
        known: list[Array] = []
        while (step := self.recall(_step_key(key, len(known)))) is not None:
            known.append(step)
        return DescentLog(self.path, key, known)

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def _append(file: BinaryIO, frames: bytes) -> None:
    """In one call, so that what several processes append is never mixed."""
    if file.write(frames) < len(frames):
        raise OSError(errno.ENOSPC, "")


def _step_key(key: bytes, step: int) -> bytes:
    return digest(key + str(step).encode())


class DescentLog:
    """The steps of one descent, so that one longer than a job's time limit still advances. A worker may hold it."""

    def __init__(self, path: Path, key: bytes, known: list[Array]) -> None:
        self._path, self._key, self._known = path, key, known
        self._count, self._unsaved, self._due = 0, list[tuple[int, Array]](), 0.0

    def recall(self) -> Array | None:
        """The next step, if an earlier run made it."""
        self._count += 1
        return self._known[self._count - 1] if self._count <= len(self._known) else None

    def record(self, numbers: Array) -> None:
        self._unsaved.append((self._count - 1, numbers))
        self._due = self._due or time.monotonic() + _SAVED_AFTER
        if time.monotonic() > self._due:
            self.save()

    def save(self) -> None:
        frames = b"".join(_frame(_step_key(self._key, step), numbers) for step, numbers in self._unsaved)
        self._unsaved, self._due = [], 0.0
        try:
            with self._path.open("ab", buffering=0) as file:
                _append(file, frames)
        except OSError as error:
            raise cannot_write(self._path, error) from None
