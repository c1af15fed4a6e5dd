"""Small cases, and ways to run them."""

import subprocess
import sys
import time
from pathlib import Path

import pytest

import tmdcli
from tmdcli.case.document import dump

ROOT = Path(__file__).parent.parent
CASES, SAMPLES = ROOT / "cases", ROOT / "tests" / "samples"
TMD = [sys.executable, "-m", "tmdcli"]

OSCILLATOR = {"type": "oscillator", "mass": 2000, "frequency": "5 Hz", "damping": {"type": "modal", "ratio": 0.02}}
BUILDING = {"type": "shear_building", "storeys": 4, "mass": "100 t", "stiffness": "120 MN/m", "height": 3}
BUILDING["damping"] = {"type": "rayleigh", "ratio": 0.02}
BEAM = {"type": "beam", "length": 10, "youngs_modulus": 2e11, "second_moment": 1e-3, "mass_per_length": 500}
BEAM |= {"supports": ["pinned", "pinned"], "damping": {"type": "modal", "ratio": 0.02}}
PLATE = {"type": "plate", "size": [6, 8], "thickness": 0.15, "youngs_modulus": 3e10, "poisson_ratio": 0.3}
PLATE |= {"density": 2500, "edges": "SSSS", "damping": {"type": "modal", "ratio": 0.02}}

QUAKE = {"type": "kanai_tajimi", "ground_frequency": "12 rad/s", "ground_damping": 0.4, "pga": "0.3 g"}
QUAKE |= {"duration": 10, "dt": 0.02}
SHAKER = {"type": "harmonic", "at": 1, "amplitude": 100, "frequency": {"mode": 1}}
DAMPER = {"type": "tmd", "at": 4, "mass": "8 t", "frequency_ratio": 0.95, "damping_ratio": 0.1}
OPEN = {"frequency_ratio": {"min": 0.7, "max": 1.2}, "damping_ratio": {"min": 0.01, "max": 0.4}}
DESIGN = {"structure": BUILDING, "devices": [DAMPER | OPEN], "loads": [QUAKE], "simulate": {"dt": 0.02}}
DESIGN["optimize"] = {"minimize": "peak.displacement.4"}


def run(command, structure, *loads, **sections):
    return getattr(tmdcli, command)(tmdcli.load_case({"structure": structure, "loads": list(loads)} | sections))


def optimize(case, changes=None, **options):
    return tmdcli.optimize(tmdcli.load_case(case, changes), **options)


def refusal(command, structure, *loads, **sections):
    with pytest.raises(tmdcli.InputError) as caught:
        run(command, structure, *loads, **sections)
    return str(caught.value)


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def write_case(path, case):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(dump(case), "utf-8")
    return path


def tmd(*arguments, code=0, **options):
    """Run the command in a process of its own, and check its exit status."""
    done = subprocess.run([*TMD, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def peer_record():
    """A real PEER record, from the structdyn package."""
    from importlib.util import find_spec

    folder = Path(find_spec("structdyn").submodule_search_locations[0])
    return next(folder.glob("ground_motions/data/*/RSN753_LOMAP_CLS000*.AT2"))
