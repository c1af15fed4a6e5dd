import os
from pathlib import Path

import pytest

for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def pytest_configure(config):
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
    settings.load_profile("seeded")


@pytest.fixture
def records():
    """The folder of real accelerograms, which the project may not redistribute."""
    for folder in filter(None, os.environ.get("TMD_RECORDS", "").split(os.pathsep)):
        if Path(folder, "elcentro_1940_ns_2688.dat").is_file():
            return Path(folder)
    pytest.skip(
        "real records are not part of the project: set TMD_RECORDS to their folder (see docs/reference/records.md)"
    )


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
