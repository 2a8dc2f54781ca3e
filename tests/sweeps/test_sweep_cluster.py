"""A real Dask scheduler and two workers on loopback, in a folder where the models' files are not."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client
from numpy.testing import assert_allclose

import wiregrid as wg
from wiregrid.analysis import problem
from wiregrid.cli import main
from wiregrid.runtime import cluster, remote_call

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MEMORY_LIMIT = 3 * 2**30

ROD = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
FED = wg.Model([ROD, wg.Port(on="rod"), wg.Pattern(theta=[45, 90], phi=0), wg.Monostatic(theta=[60, 90], phi=0)], 3e8)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            command = [*DASK, *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)

        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--memory-limit", str(MEMORY_LIMIT))
        opened = stack.enter_context(
            Client(scheduler_file=folder / "scheduler.json", timeout=120, set_as_default=False)
        )
        opened.wait_for_workers(2, timeout=120)
        yield opened


def tasks_run(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_a_frequency_sweep_equals_the_local_one_and_uses_both_workers(client):
    frequency, before = [3e8, 1e8, 9e8, 2e8, 3e8, 5e8], tasks_run(client)
    local, spread = (FED.run(frequency=frequency, scheduler=each) for each in (None, client.scheduler.address))
    assert all(count > before[worker] for worker, count in tasks_run(client).items())
    xr.testing.assert_allclose(spread.currents, local.currents, rtol=1e-9, atol=0)
    xr.testing.assert_allclose(spread.residual_field(), local.residual_field())
    for name, result in local.results.items():
        xr.testing.assert_allclose(spread.results[name], result)
    assert (spread.options, spread.shortcuts) == (local.options, local.shortcuts)


@pytest.mark.parametrize(
    "options",
    [
        {"frequency": np.linspace(2e8, 4e8, 400)},
        {"frequency": [2e8, 3e8], "tolerance": 0.02},
        {"frequency": [3e8, 2e8], "basis": "three_term"},
        {"frequency": [3e8, 2e8], "solver": "fast"},
    ],
)
def test_other_methods_equal_the_local_ones(client, options):
    local, spread = (FED.solve(scheduler=each, **options) for each in (None, client))
    assert_allclose(spread.impedance, local.impedance, rtol=1e-6)
    assert (spread.solver, spread.shortcuts) == (local.solver, local.shortcuts)
    if local.residual_history is not None:
        assert_allclose(spread.residual_history[..., :3], local.residual_history[..., :3], atol=1e-4)


def test_look_angles_are_shared_and_the_clients_memory_is_not_checked(client, monkeypatch):
    plate, angles = wg.Model([wg.Plate(size=(0.4, 0.3))], 3e8), (np.arange(0, 85, 5), [0, 30])
    local, before = plate.monostatic_rcs(*angles), tasks_run(client)
    monkeypatch.setattr(problem, "available_memory", lambda: 0)
    monkeypatch.setattr(problem, "is_negligible", lambda _: False)
    with pytest.raises(wg.ModelError, match="too large"):
        plate.monostatic_rcs(*angles)
    xr.testing.assert_allclose(plate.monostatic_rcs(*angles, scheduler=client), local, rtol=1e-8, atol=0)
    assert sum(tasks_run(client).values()) == sum(before.values()) + 2


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
def test_a_workers_memory_is_checked(client):
    long = wg.Wire((0, 0, 0), (0, 0, 4000), wire_radius=1e-3, segments=40_000, name="rod")
    with pytest.raises(wg.ModelError, match=r"worker's limit is 3 GiB|too large"):
        wg.Model([long, wg.Port(on="rod")], 1e8).solve(scheduler=client, solver="dense")


def test_modes_are_found_on_a_worker(client):
    model = wg.Model([ROD, wg.CharacteristicModes(2)], 3e8)
    local, spread = (model.run(scheduler=each).results["characteristic_modes"] for each in (None, client))
    assert_allclose(spread.eigenvalue, local.eigenvalue)


def test_workers_need_none_of_the_models_files(client, tmp_path, monkeypatch, write_square):
    (folder := tmp_path / "model").mkdir()
    write_square(folder / "square.stl", 0.3)
    (folder / "body.wg").write_text('surface(file="square.stl", spacing=0.08)')
    (folder / "main.wg").write_text(
        'param height = 0.2\nfrequency 300 MHz\ninclude "body.wg"\n'
        "parametric_curve rod(position=(0.4 * t, 0.05 * sin(180 * t), height), wire_radius=1 mm)\nport(on=rod)"
    )
    expected = [wg.load(folder / "main.wg", {"height": each}).solve().impedance for each in (0.2, 0.3)]
    outcomes = cluster.Cluster.outcomes

    def with_files_gone(self, calls):
        calls = list(calls)
        shutil.rmtree(folder)
        return outcomes(self, calls)

    monkeypatch.setattr(cluster.Cluster, "outcomes", with_files_gone)
    assert_allclose(wg.sweep(folder / "main.wg", {"height": [0.2, 0.3]}, scheduler=client).impedance, expected)
    assert not folder.exists()


def test_the_commands_take_a_scheduler(client, dipole, capsys):
    expected, flags = wg.load(dipole).solve().impedance.item().real, ["--json", "--scheduler", client.scheduler.address]
    before = sum(tasks_run(client).values())
    assert main(["run", str(dipole), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["impedance"][0]["resistance_ohm"] == pytest.approx(expected)
    assert main(["sweep", str(dipole), "--set", "length=[0.47]", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["points"][0]["impedance"][0]["resistance_ohm"] == pytest.approx(expected)
    assert sum(tasks_run(client).values()) == before + 2


def test_a_worker_with_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(remote_call, "version", lambda: "99")
    with pytest.raises(ConnectionError, match=r"worker at tcp://127.0.0.1:\d+ has wiregrid .* this machine has 99"):
        FED.solve(scheduler=client)


def test_a_global_search_tries_the_same_designs_on_the_cluster(client):
    def dipole(length):
        return wg.Model([wg.Wire((0, 0, 0), (0, 0, length), wire_radius=1e-3, name="rod"), wg.Port(on="rod")], 3e8)

    before = sum(tasks_run(client).values())
    local, spread = (
        wg.optimize(
            dipole, {"length": (0.3, 0.9)}, wg.Goal(minimize="swr"), search="global", evaluations=30, scheduler=s
        )
        for s in (None, client)
    )
    assert sum(tasks_run(client).values()) >= before + 15
    assert_allclose(spread.history.length[:20], local.history.length[:20])


def test_a_model_file_cannot_name_a_scheduler():
    with pytest.raises(wg.ModelError, match="scheduler"):
        wg.parse('options(scheduler="tcp://127.0.0.1:1")')


def test_an_unreachable_scheduler_and_missing_dask(dipole, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        arguments = ["run", str(dipole), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"]
        assert main(arguments) == 1 and "no Dask scheduler answers" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert main(arguments) == 1 and "pip install 'wiregrid[cluster]'" in capsys.readouterr().err


def test_a_call_that_was_blamed_for_anothers_crash_is_tried_alone(monkeypatch):
    def attempts(_, calls):
        crash = any(call == b"fatal" for _, call in calls)
        for key, call in calls:
            yield key, call, remote_call.CallOutcome(error=ChildProcessError() if crash else None)

    monkeypatch.setattr(cluster.Cluster, "_attempts", attempts)
    outcomes = cluster.Cluster(SimpleNamespace(scheduler=None)).outcomes([(0, b"sound"), (1, b"fatal")])
    assert [(key, bool(outcome.error)) for key, outcome in outcomes] == [(0, False), (1, True)]


def test_a_sweep_outlives_one_worker_and_says_when_none_is_left(client, dipole, solved, monkeypatch):
    """It uses up the cluster, so it comes last."""
    victim, survivor = client.run(os.getpid).values()
    params, marker = {"length": np.linspace(0.4, 0.5, 12)}, Path("killed").resolve()

    def fatal(solution):
        if os.getpid() == victim:
            marker.touch()
            psutil.Process().kill()
        return solution.impedance

    spread = wg.sweep(dipole, params, measure=fatal, scheduler=client)
    assert marker.exists() and len(client.nthreads()) == 1
    xr.testing.assert_allclose(spread, wg.sweep(dipole, params, measure=fatal), rtol=1e-12)

    def last(solution):
        if os.getpid() == survivor:
            time.sleep(0.1)
            psutil.Process().kill()

    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.2)
    with pytest.raises(ConnectionError, match="no workers"):
        wg.sweep(dipole, params, measure=last, scheduler=client)
    with pytest.raises(ConnectionError, match="no workers"):
        FED.solve(scheduler=client)
