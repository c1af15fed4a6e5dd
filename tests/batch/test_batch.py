import csv
import os
import signal
import subprocess
from pathlib import Path

from support import OSCILLATOR, SHAKER, TMD, run, tmd, wait_until, write_case

from tmdcli.batch.executors import open_pool
from tmdcli.batch.runs import Run
from tmdcli.batch.work import Outcome
from tmdcli.common.cores import usable_cores

CASE = {"structure": OSCILLATOR, "loads": [SHAKER], "simulate": {"duration": 2}}


def swept(count):
    return CASE | {"sweep": {"structure.mass": list(range(1000, 1000 + count))}}


def summary(folder="out"):
    return list(csv.DictReader(Path(folder, "summary.csv").read_text().splitlines()))


def stamps():
    return {path.name: path.stat().st_mtime_ns for path in Path("out").glob("*.h5")}


def test_one_bad_case_stops_no_other_and_finished_runs_are_skipped(here):
    write_case("a/case.yaml", CASE | {"sweep": {"structure.mass": [1000, "4 t", "=1+1"], "title": ["@x"]}})
    write_case("b/case.yaml", CASE | {"loads": [{"type": "table", "at": 1, "file": "f.txt", "unit": "N"}]})
    write_case("b/tight.yaml", CASE | {"limits": ["peak.displacement <= 1 um"]})
    Path("b/f.txt").write_text("0 1\n1 1\n")
    Path("b/broken.yaml").write_text("structure: [")
    log = tmd("batch", "simulate", "a", "b/*.yaml", "--out", "out", code=2).stderr
    rows, first = summary(), stamps()
    assert log.index("broken.yaml:1") < log.index("[1/4]")
    assert [row["status"] for row in rows] == ["ok", "ok", "bad input", "bad input", "ok", "not met"] and len(
        first
    ) == 4
    assert (rows[2]["structure.mass"], rows[2]["title"]) == ("'=1+1", "'@x") and "not a number" in rows[2]["error"]
    expected = run("simulate", OSCILLATOR | {"mass": 4000}, SHAKER, simulate={"duration": 2}).metrics
    assert float(rows[1]["peak.displacement.1"]) == expected["peak.displacement.1"]
    Path("b/f.txt").write_text("0 2\n1 2\n")
    tmd("batch", "simulate", "a", "b", "--out", "out", code=2)
    assert [name for name, stamp in stamps().items() if stamp != first[name]] == [rows[4]["output"]]
    assert summary()[:4] == rows[:4]


def test_shards_share_a_folder_and_a_last_run_only_gathers(here):
    write_case("a.yaml", swept(7))
    command = [*TMD, "batch", "simulate", "a.yaml", "--out", "out", "--quiet", "--jobs", "1", "--shard"]
    shards = [subprocess.Popen([*command, f"{index}/3"]) for index in (1, 2, 3)]
    assert [shard.wait() for shard in shards] == [0, 0, 0] and len(os.listdir("out")) == len(first := stamps()) == 7
    tmd("batch", "simulate", "a.yaml", "--out", "out")
    assert stamps() == first and [row["status"] for row in summary()] == ["ok"] * 7
    assert "from 1 to N" in tmd("batch", "simulate", "a.yaml", "--out", "out", "--shard", "0/3", code=2).stderr


def crash_on_three(run):
    if run.name == "3":
        os.kill(os.getpid(), signal.SIGKILL)
    return Outcome("ok")


def test_a_crashed_worker_fails_its_own_run_alone():
    runs = [Run("modal", str(number), "", {}, ()) for number in range(12)]
    with open_pool(2, None, None) as pool:
        outcomes = sorted(pool.run(crash_on_three, enumerate(runs)))
    assert [(index, each.status) for index, each in outcomes] == [(k, "failed" if k == 3 else "ok") for k in range(12)]


def test_sigterm_stops_a_batch_and_keeps_what_is_done(here):
    write_case("a.yaml", swept(200))
    with subprocess.Popen(
        [*TMD, "batch", "simulate", "a.yaml", "--out", "out", "--quiet"], stderr=subprocess.PIPE
    ) as batch:
        wait_until(lambda: len(stamps()) > 3)
        batch.terminate()
        assert b"Traceback" not in batch.communicate()[1] and batch.returncode == 143
    assert {row["status"] for row in summary()} == {"ok", "not run"}


def test_without_dask_the_message_says_how_to_install_it(here):
    write_case("a.yaml", CASE)
    Path("distributed.py").write_text("raise ImportError")
    assert '".[cluster]"' in tmd("batch", "modal", "a.yaml", "--out", "o", "--scheduler-file", "s.json", code=2).stderr


def test_cores_follow_affinity_cgroups_and_the_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "job" / "step").mkdir(parents=True)
    (membership := tmp_path / "membership").write_text("0::/job/step\n")
    (tmp_path / "job" / "step" / "cpu.max").write_text("max 100000\n")
    assert usable_cores(tmp_path, membership) == 64
    (tmp_path / "job" / "cpu.max").write_text("850000 100000\n")
    assert usable_cores(tmp_path, membership) == 8
    os.environ["SLURM_CPUS_PER_TASK"] = "3"
    assert usable_cores(tmp_path, membership) == 3
