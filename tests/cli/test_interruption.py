import json
import os
import resource
import signal
import subprocess

import pytest
from support import DESIGN, TMD, optimize, tmd, wait_until, write_case

import tmdcli
from tmdcli.analyses.optimize.problem import DesignProblem
from tmdcli.common.errors import Interrupted
from tmdcli.optimizers import ALGORITHMS

SIGNAL = "".join(f"{k / 50} {(k * 37 % 11 - 5) / 50}\n" for k in range(500))
LONG = DESIGN | {
    "loads": [{"type": "record", "file": "g.txt", "unit": "g"}],
    "devices": [DESIGN["devices"][0] | {"count": 4}],
}
SPAWNING = [TMD[0], "-c", "import multiprocessing as m, tmdcli.cli; m.set_start_method('spawn'); tmdcli.cli.main()"]
SEARCHES = {"bsa": {"algorithm": "bsa", "evaluations": 8000}, "auto": {"evaluations": 4000}}


def stop_a_search(here, number, search="bsa", jobs=1, program=TMD):
    (here / "g.txt").write_text(SIGNAL)
    write_case("a.yaml", LONG | {"optimize": DESIGN["optimize"] | SEARCHES[search]})
    checkpoint = here / "a.optimize.checkpoint"
    command = [*program, "optimize", "a.yaml", "--json", "--jobs", str(jobs)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        wait_until(lambda: checkpoint.exists() and checkpoint.stat().st_size > 3000)
        os.killpg(process.pid, number)
        out, errors = process.communicate(timeout=120)
    assert "Traceback" not in errors
    return process.returncode, out


@pytest.mark.parametrize(
    ("number", "search", "jobs", "program"),
    [(signal.SIGINT, "bsa", 1, TMD), (signal.SIGTERM, "auto", 2, TMD), (signal.SIGINT, "auto", 2, SPAWNING)],
)
@pytest.mark.long
def test_a_signal_writes_the_best_design_so_far_and_resume_finishes_it(here, number, search, jobs, program):
    code, out = stop_a_search(here, number, search, jobs, program)
    partial = tmdcli.read_result("a.optimize.h5")
    assert code == 128 + number and not partial.complete and json.loads(out)["complete"] is False
    assert "# INCOMPLETE" in (here / "a.optimize.design.yaml").read_text()
    tmd("optimize", "a.yaml", "--resume")
    resumed, unbroken = tmdcli.read_result("a.optimize.h5"), optimize("a.yaml")
    assert resumed.complete and resumed["optimize/devices"] == unbroken["optimize/devices"]
    assert (
        partial.metrics["search.evaluations"]
        < resumed.metrics["search.evaluations"]
        == unbroken.metrics["search.evaluations"]
    )
    assert not (here / "a.optimize.checkpoint").exists()


@pytest.mark.long
def test_sigkill_leaves_the_earlier_result_and_a_checkpoint_for_this_case_alone(here):
    (here / "a.optimize.h5").write_bytes(b"earlier")
    assert stop_a_search(here, signal.SIGKILL)[0] == -signal.SIGKILL
    assert (here / "a.optimize.h5").read_bytes() == b"earlier"
    assert "has changed" in tmd("optimize", "a.yaml", "--resume", "--set", "structure.mass=99 t", code=2).stderr
    (here / "g.txt").write_text(SIGNAL.replace("0.1\n", "0.2\n"))
    assert "has changed" in tmd("optimize", "a.yaml", "--resume", code=2).stderr
    (here / "g.txt").write_text(SIGNAL)
    with (here / "a.optimize.checkpoint").open("ab") as stream:
        stream.write(b"half a frame")
    assert "Resumed" in tmd("optimize", "a.yaml", "--resume").stderr
    assert tmdcli.read_result("a.optimize.h5")["optimize/devices"] == optimize("a.yaml")["optimize/devices"]


def test_a_full_disk_gives_exit_3_and_loses_nothing(here):
    write_case("a.yaml", DESIGN)
    (here / "a.modal.h5").write_bytes(b"earlier")
    full = tmd(
        "modal",
        "a.yaml",
        code=3,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert "a.modal.h5: cannot write" in full.stderr
    assert sorted(os.listdir()) == ["a.modal.h5", "a.yaml"] and (here / "a.modal.h5").read_bytes() == b"earlier"


def test_an_unwritable_output_is_found_before_the_search(here):
    write_case("a.yaml", DESIGN | {"optimize": DESIGN["optimize"] | {"algorithm": "bsa", "evaluations": 10**9}})
    assert "cannot write" in tmd("optimize", "a.yaml", "-o", ".", code=3).stderr


def test_results_are_written_and_read_without_file_locks(here):
    import fcntl

    write_case("a.yaml", DESIGN)
    tmd("modal", "a.yaml")
    with open("a.modal.h5") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "Modes" in tmd("show", "a.modal.h5").stdout
        tmd("modal", "a.yaml")


@pytest.mark.long
def test_a_finished_search_is_not_run_again_and_not_replaced_by_an_unfinished_one(here):
    (here / "g.txt").write_text(SIGNAL)
    write_case("a.yaml", LONG | {"optimize": DESIGN["optimize"] | {"algorithm": "bsa", "evaluations": 20}})
    tmd("optimize", "a.yaml", "--resume")
    finished = {name: (here / name).read_bytes() for name in ("a.optimize.h5", "a.optimize.design.yaml")}
    assert "holds this search, finished" in tmd("optimize", "a.yaml", "--resume").stderr
    assert json.loads(stop_a_search(here, signal.SIGTERM)[1])["output"] == "a.optimize.unfinished.h5"
    assert {name: (here / name).read_bytes() for name in finished} == finished
    assert "Resumed" in tmd("optimize", "a.yaml", "--resume").stderr
    assert sorted(os.listdir()) == [*sorted(finished), "a.yaml", "g.txt"]


def test_a_full_disk_replaces_none_of_a_search_s_files(here):
    write_case("a.yaml", DESIGN | {"optimize": DESIGN["optimize"] | {"algorithm": "bsa", "evaluations": 20}})
    for name in ("a.optimize.h5", "a.optimize.design.yaml"):
        (here / name).write_bytes(b"earlier")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))}
    tmd("optimize", "a.yaml", code=3, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}, **limit)
    assert (here / "a.optimize.design.yaml").read_bytes() == (here / "a.optimize.h5").read_bytes() == b"earlier"
    assert not list(here.glob(".*.tmp"))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_advances_however_soon_it_is_stopped(here, monkeypatch, algorithm):
    case = DESIGN | {"optimize": DESIGN["optimize"] | {"algorithm": algorithm, "evaluations": 150}}
    unbroken, score, allowed = optimize(case), DesignProblem.score, []

    def score_until_the_time_limit(self, points, *options):
        if not allowed:
            raise Interrupted(signal.SIGTERM)
        allowed.pop()
        return score(self, points, *options)

    monkeypatch.setattr(DesignProblem, "score", score_until_the_time_limit)
    for _ in range(40):
        allowed[:] = range(12)
        if (result := optimize(case, checkpoint="search.checkpoint", resume=True)).complete:
            break
    assert result.complete and result["optimize/devices"] == unbroken["optimize/devices"]
