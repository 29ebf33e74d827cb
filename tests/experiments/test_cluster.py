"""Studies on a real Dask scheduler, on loopback. Its workers cannot see the plugins' files."""

import concurrent.futures
import json
import subprocess
import sys

import distributed
import pytest
from rivals import MOODY, schedules, stamps, wait_for, write_plugin
from shops import FT06

import shopsearch
from shopsearch import UsageError
from shopsearch.experiments.cluster import ClusterPool

WITHOUT_SHOPSEARCH = "import sys; sys.modules['shopsearch'] = None"
QUICK = {"metaheuristic": "tabu", "runs": 4, "iterations": 20}


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], 0
        self.start("scheduler", "--port", "0", prelude=WITHOUT_SHOPSEARCH)
        file = folder / "address"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, role, *options, prelude="pass"):
        program = f"{prelude}; from distributed.cli.dask_{role} import main; main()"
        line = [sys.executable, "-c", program, "--scheduler-file", "address", *options]
        line += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(line, cwd=self.folder, stderr=subprocess.DEVNULL))

    def add_worker(self, threads=1, nanny="--no-nanny", **options):
        self.start("worker", nanny, "--nthreads", str(threads), **options)
        self.workers += 1
        with distributed.Client(self.address) as client:
            client.wait_for_workers(self.workers)
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "moody.py").write_text(MOODY)
    yield (made := Cluster(tmp_path / "elsewhere"))
    for each in made.processes:
        each.kill()
        each.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, tmp_path):
    victim, _ = cluster.add_worker(), cluster.add_worker()
    address, plugin = cluster.address, write_plugin(tmp_path, "far_places")
    shopsearch.generate("jobshop", output=tmp_path / "shop.txt")
    options = {
        "metaheuristic": ["dawdles", "tabu"],
        "neighborhood": "mine",
        "runs": 12,
        "iterations": 200,
    }
    options |= {"instances": [tmp_path / "shop.txt"], "plugins": [plugin, tmp_path / "moody.py"]}
    with concurrent.futures.ThreadPoolExecutor() as threads:
        remote = threads.submit(
            shopsearch.compare, **options, cluster=address, output=tmp_path / "remote"
        )
        wait_for(lambda: len(stamps(tmp_path / "remote")) >= 4 or remote.done())
        victim.kill()
        assert len(stamps(tmp_path / "remote")) < 24
    assert len(stamps(tmp_path / "remote")) == 24
    assert schedules(remote.result()) == schedules(
        shopsearch.compare(**options, output=tmp_path / "local")
    )


def test_a_workers_threads_all_get_the_plugins_and_a_crash_fails_only_its_run(cluster, tmp_path):
    cluster.add_worker(threads=4, nanny="--nanny")
    study = shopsearch.compare(
        [FT06],
        **QUICK | {"metaheuristic": ["dawdles", "crashes", "tabu"], "runs": 3},
        neighborhood="mine",
        plugins=[write_plugin(tmp_path, "near_places"), tmp_path / "moody.py"],
        cluster=cluster.address,
        output=tmp_path / "study",
    )
    assert [run.contender for run in study.runs if run.error] == ["crashes"] * 3
    assert "SIGSEGV" in study.runs[1].error


def test_runs_that_died_with_their_worker_are_tried_again_alone(cluster, tmp_path, monkeypatch):
    def answer(pool, future):
        """The first two as if Dask had given up on them."""
        answers.append(future)
        return None if len(answers) <= 2 else real_answer(pool, future)

    def finished(pool, futures):
        company.append(len(futures))
        return real_finished(pool, futures)

    answers, company = [], []
    real_answer, real_finished = ClusterPool._answer, ClusterPool._finished
    monkeypatch.setattr(ClusterPool, "_answer", answer)
    monkeypatch.setattr(ClusterPool, "_finished", finished)
    cluster.add_worker()
    study = shopsearch.compare([FT06], **QUICK, cluster=cluster.address, output=tmp_path / "study")
    assert (len(study.finished), len(answers), company[0], company[-2:]) == (4, 6, 2, [1, 1])


def test_a_study_says_what_the_cluster_lacks(cluster, tmp_path, caplog):
    def compare():
        return shopsearch.compare([FT06], **QUICK, cluster=cluster.address, output=tmp_path / "a")

    with concurrent.futures.ThreadPoolExecutor() as threads:
        waiting = threads.submit(compare)
        wait_for(lambda: "has no workers" in caplog.text or waiting.done())
        cluster.add_worker(prelude=WITHOUT_SHOPSEARCH)
        with pytest.raises(UsageError, match=r"no worker at .* has this version of shopsearch"):
            waiting.result()
    cluster.add_worker()
    assert len(compare().finished) == 4
    assert "lacks this version of shopsearch, and gets no runs" in caplog.text


def test_a_lost_scheduler_ends_the_study_with_a_message(cluster, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("shopsearch.experiments.cluster._CONNECT_SECONDS", 3)
    options = {"cluster": cluster.address, "output": tmp_path / "study"}
    with concurrent.futures.ThreadPoolExecutor() as threads:
        waiting = threads.submit(shopsearch.compare, [FT06], **QUICK, **options)
        wait_for(lambda: "has no workers" in caplog.text or waiting.done())
        cluster.processes[0].kill()
        with pytest.raises(UsageError, match="the cluster is gone"):
            waiting.result()
