"""Workers that are spawned, as on macOS and Windows, and so are sent a copy of the problem."""

import multiprocessing
import subprocess
import sys

import pytest
from support import CASES, DESIGN, ROOT, optimize, write_case

from tmdcli.common import workers

TEMPLATES = ROOT / "tmdcli" / "cli" / "templates"
STORM = {"devices.0.frequency": {"min": "0.1 Hz", "max": "0.3 Hz"}, "loads.0.realizations": 2, "loads.0.duration": 60}
STORM |= {"optimize.minimize": "rms.acceleration"}
SCRIPT = """
import multiprocessing, tmdcli
multiprocessing.set_start_method("spawn")
print(tmdcli.optimize(tmdcli.load_case("a.yaml"), jobs=2)["optimize/devices"])
"""


@pytest.fixture
def spawned(monkeypatch):
    """Forces `spawn`, and lists the pools that are started."""
    pools, start = [], workers.Workers.__init__

    def listed(pool, *arguments):
        start(pool, *arguments)
        pools.append(pool)

    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none=False: "spawn")
    monkeypatch.setattr(workers.Workers, "__init__", listed)
    return pools


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        (DESIGN, {"devices.0.count": 2}),
        *(
            pytest.param(case, changes, marks=pytest.mark.long)
            for case, changes in [
                (CASES / "plates/lightest_placement.yaml", {}),
                (CASES / "crowds/design.yaml", {}),
                (CASES / "wind/chimney_design.yaml", {}),
                (CASES / "wind/tall_building.yaml", STORM),
                (TEMPLATES / "floor.yaml", {}),
                (TEMPLATES / "modes.yaml", {}),
                (CASES / "nonlinear/design_quadratic.yaml", {}),
            ]
        ),
    ],
)
def test_spawned_workers_give_the_design_of_one_process(spawned, request, case, changes):
    if "quadratic" in str(case):
        request.getfixturevalue("records")
    changes = changes | {"optimize.evaluations": 150}
    assert optimize(case, changes, jobs=2)["optimize/devices"] == optimize(case, changes)["optimize/devices"]
    assert spawned and all("Spawn" in type(process).__name__ for pool in spawned for process in pool._processes)


@pytest.mark.long
def test_a_script_needs_no_guard_against_being_run_again(here):
    write_case("a.yaml", DESIGN)
    (here / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == (f"{optimize(DESIGN)['optimize/devices']}\n", "")
