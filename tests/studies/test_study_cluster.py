"""Against a real Dask scheduler and worker processes, all on loopback."""

import json
from contextlib import ExitStack

import pytest

from hoplab.studies.papers.parameters import Active
from tests.studies.study_kit import report_of, started, trials_saved, wait_for

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """A client, the scheduler's process and those of two workers."""
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(
                started(*arguments, *LOCAL, "--scheduler-file", file, python=("-m", "dask"))
            )

        scheduler = dask("scheduler", "--port", 0)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        workers = [
            dask("worker", "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path) for _ in range(2)
        ]
        with distributed.Client(address, timeout=200, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=200)
            yield client, scheduler, workers


def test_a_worker_killed_midway_changes_nothing(cluster, tmp_path):
    client, _, workers = cluster
    arguments = ("study", "active", "--graphs", 8000, "--tight-graphs", 50, "--seed", 5, "--json")
    with started(*arguments, "--out", tmp_path / "out", "--scheduler", client.scheduler.address) as study:
        wait_for(lambda: all(client.has_what().values()) or all(client.processing().values()))
        workers[0].kill()
        assert not (tmp_path / "out" / "summary.json").exists()
        stdout, stderr = study.communicate(timeout=250)
    assert study.returncode == 0, stderr
    assert len(client.nthreads()) == 1
    parameters = Active(graphs=8000, tight_graphs=50, seed=5)
    assert json.loads(stdout) == json.loads(
        json.dumps(report_of(parameters).to_json("active", parameters.to_json()))
    )


def test_a_lost_scheduler_ends_the_study_with_its_checkpoint_saved(cluster, tmp_path):
    client, scheduler, _ = cluster
    address, saved = client.scheduler.address, tmp_path / "out" / "checkpoint.json"
    client.close()
    with started(
        "study", "hop-by-hop", "--graphs", 10**8, "--out", saved.parent, "--scheduler", address
    ) as study:
        wait_for(saved.exists)
        scheduler.kill()
        _, stderr = study.communicate(timeout=250)
    assert study.returncode == 3 and "lost the Dask scheduler" in stderr and "Traceback" not in stderr
    assert trials_saved(saved) > 0
