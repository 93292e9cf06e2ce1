import os
import socket
import subprocess
import sys

import pandas as pd
import pytest

import martiviz as mv
from martiviz import studies
from martiviz.studies.workers import spread


@pytest.fixture(scope="module")
def cluster():
    """A real scheduler and two worker processes, on loopback."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as running:
        yield running.scheduler_address


def test_a_study_is_the_same_on_one_core_on_several_and_on_a_cluster(cluster):
    one, *others = (
        studies.scenarios(80, alpha=0.25, df_after=[25, 36], workers=workers, progress=False)
        for workers in (1, 3, cluster)
    )
    for other in others:
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_cohort_is_the_same_on_one_core_on_several_and_on_a_cluster(cluster, tmp_path):
    for seed in range(3):
        mv.save(mv.simulate_run(400, seed=seed)[["contact_time"]], tmp_path / f"{seed}.nc")
    (tmp_path / "bad.csv").touch()
    one, *others = (studies.cohort(tmp_path, workers=each) for each in (1, 2, cluster))
    assert len(one) == 7
    for other in others:
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_clusters_work_is_done_in_its_own_processes(cluster):
    assert os.getpid() not in spread(lambda _: os.getpid(), range(4), cluster, False, unit="tasks")


def test_a_task_that_takes_its_worker_down_costs_only_itself():
    results = spread(
        lambda n: os._exit(1) if n == 1 else n, range(5), 2, False, unit="", if_lost=str
    )
    assert results == [0, "1", 2, 3, 4]


def test_a_script_needs_no_main_guard_even_where_processes_are_spawned(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing\n"
        "multiprocessing.set_start_method('spawn')\n"
        "from martiviz import studies\n"
        "print(len(studies.scenarios(4, workers=2)))\n",
        encoding="utf-8",
    )
    done = subprocess.run([sys.executable, script], capture_output=True, check=True, timeout=120)
    assert done.stdout.split() == [b"12"]


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("martiviz.studies.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(mv.InputError, match=f"No Dask scheduler answers at '{address}'"):
            studies.scenarios(2, workers=address)


def test_a_word_is_not_taken_for_an_address(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(mv.InputError, match="workers is 'two'"):
        studies.scenarios(2, workers="two")


def test_without_dask_an_address_gets_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(mv.InputError, match=r"\[dask\]"):
        studies.scenarios(2, workers="some:where")
