"""How many cores this process may really use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_SCHEDULERS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


def _quotas(root: Path, membership: Path) -> Iterator[float]:
    """The CPU quota of this process's control group and of each above it, in either version's layout."""
    groups = {Path()}
    with suppress(OSError):
        own = [Path(line.split(":", 2)[2].lstrip("/")) for line in membership.read_text().splitlines()]
        groups |= {group for path in own for group in (path, *path.parents)}
    for group in groups:
        old = root / "cpu" / group
        for paths in ([root / group / "cpu.max"], [old / "cpu.cfs_quota_us", old / "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join(path.read_text() for path in paths).split())
                if quota > 0:
                    yield quota / period


def usable_cores(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = [int(value) for name in _SCHEDULERS if (value := os.environ.get(name, "")).isdecimal()]
    return max(1, int(min(present, *granted, *_quotas(root, membership), present)))
