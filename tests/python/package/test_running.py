"""The user's solver, threads, processes and Ctrl-C."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import ndfm
import numpy as np
import pytest
from cases import FITTED, ROOT, box, flow, level
from distributed import Client, LocalCluster
from pytest import approx
from scipy.sparse.linalg import cg, spsolve

SLANTED = level([[[0.1, 0.2], [0.9, 0.7]]])


@pytest.mark.parametrize(
    "case",
    [
        box(fractures=SLANTED),
        box(fractures=SLANTED, method=FITTED | {"tolerance": 0.02}),
        ROOT / "data/analytic/bilinear.toml",
        ndfm.example("granite"),
    ],
)
def test_the_users_solver_serves_every_kind_of_run_on_the_callers_thread(case):
    threads = set()

    def solver(matrix, rhs):
        threads.add(threading.get_ident())
        return spsolve(matrix, rhs)

    result = ndfm.run(case, solver=solver)
    assert result.summary["solver"]["backend"] == "python"
    assert result.summary["pressure"] == approx(ndfm.run(case).summary["pressure"], rel=1e-5)
    assert threads == {threading.get_ident()}


def test_a_rough_solver_is_corrected():
    case = box((20, 20), fractures=SLANTED)
    assert flow(ndfm.run(case, solver=lambda a, b: cg(a, b, rtol=1e-2)[0])) == approx(
        flow(ndfm.run(case)), rel=1e-6
    )


@pytest.mark.parametrize(
    "solver",
    [
        lambda a, b: 0 * b,
        # Its flows balance, by symmetry.
        lambda a, b: np.full_like(b, -0.5),
        lambda a, b: b * np.nan,
        lambda a, b: b[:-1],
        lambda a, b: None,
        cg,
    ],
)
def test_a_wrong_answer_is_refused(solver):
    with pytest.raises(ndfm.SolveError, match="must return"):
        ndfm.run(box(), solver=solver)


def test_the_solvers_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        ndfm.run(box(), solver=lambda a, b: 1 / 0)


def test_a_solver_may_run_a_case_itself():
    def solver(matrix, rhs):
        return spsolve(matrix, rhs) * flow(ndfm.run(box(), threads=1))

    assert flow(ndfm.run(box(), solver=solver, threads=1)) == approx(1)


def test_ctrl_c_stops_a_run_and_leaves_no_results():
    """The timer's thread could not run unless the GIL were free."""
    endless = box((60, 60), transport={"end_time": 1, "steps": 10_000_000}, output={"vtu": False})
    endless["matrix"]["porosity"] = 0.1
    # A shell that starts the tests in the background has them ignore the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        ndfm.run(endless, out="out")
    assert flow(ndfm.run(box())) == approx(1)
    assert not os.path.exists("out/summary.json")


def test_a_bar_shows_the_steps_if_it_is_asked_for(capsys):
    ndfm.run(ROOT / "data/analytic/bilinear.toml", solver=spsolve, progress=True)
    assert "[###" in capsys.readouterr().err
    ndfm.run(ROOT / "data/analytic/bilinear.toml")
    assert capsys.readouterr().err == ""


def check_ensemble(map_of):
    cases = [box(permeability=np.full(12, k), fractures=level()) for k in (1, 2, 3)]
    results = list(map_of(ndfm.run, cases))
    assert [flow(result) for result in results] == approx([2, 3, 4])
    assert results[0].probe([0.25, 0.5]) == approx(0.75)
    with pytest.raises(ndfm.InputError, match="permeability"):
        list(map_of(ndfm.run, [box(permeability=-1)]))


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_an_ensemble_spreads_over_threads_and_then_processes(start):
    with ThreadPoolExecutor(3) as pool:
        check_ensemble(pool.map)
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        check_ensemble(lambda *work: pool.map(*work, timeout=120))


def test_an_ensemble_spreads_over_a_dask_cluster():
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        check_ensemble(lambda *work: client.gather(client.map(*work)))


def test_a_held_concentration_is_read_at_a_point_with_its_error():
    case = box((20, 1), transport={"report": [0.01, 0.02], "tolerance": 0.01})
    case["matrix"] |= {"porosity": 0.1, "diffusion": 1}
    case["boundary"] = [{"on": "xmin", "fixed_concentration": 1}, {"on": "xmax", "pressure": 0}]
    case["output"] = {"points": [{"name": "obs", "at": [0.2, 0.5]}]}
    result = ndfm.run(case)
    # erfc(x / 2 sqrt(D t))
    assert result.table("breakthrough")["obs_concentration"] == approx([0.1573, 0.3173], abs=0.004)
    assert result.summary["errors"]["obs_concentration"]["error"] < 0.01
    assert "error of obs_concentration" in repr(result)


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is read from /proc")
def test_a_case_that_does_not_fit_beside_what_python_holds_raises():
    script = """
import mmap, resource, ndfm
resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
case = ndfm.example("sotra") | {"method": {}}
ndfm.run(case)
status = dict(line.split(":") for line in open("/proc/self/status"))
held = mmap.mmap(-1, (8 << 30) - 1024 * int(status["VmSize"].split()[0]) - (300 << 20))
case["mesh"]["cells"] = [2000, 2000]
try:
    ndfm.run(case)
except ndfm.InputError as error:
    print(error)
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
    assert "GB are free" in finished.stdout
