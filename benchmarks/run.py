"""Run the benchmarks, or only the parts named: `python benchmarks/run.py solver startup`. Linux only."""

import contextlib
import os
import platform
import sys
import tempfile
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

PARTS = [
    "briefs",
    "release",
    "solver",
    "nonlinear",
    "load_cases",
    "imports",
    "exports",
    "guidelines",
    "scaling",
    "startup",
    "frequency",
    "capacity",
    "studies",
    "searches",
    "accuracy",
    "verdicts",
    "linearisation",
    "sinusoids",
    "floors",
    "actuators",
    "layouts",
    "chances",
    "measurements",
]


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"no such part: {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = "1"
    if folders := os.environ.get("TMD_RECORDS"):
        os.environ["TMD_RECORDS"] = os.pathsep.join(map(os.path.abspath, folders.split(os.pathsep)))
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))  # for the peers
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "openseespy"))
    print(f"{len(os.sched_getaffinity(0))} cores, Python {platform.python_version()}, {libraries}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for part in parts or PARTS:
            import_module(part).main()


if __name__ == "__main__":
    main(sys.argv[1:])
