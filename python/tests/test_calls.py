"""Long calls: the interpreter's lock, progress, Ctrl-C, time limits and forks."""

import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import BOX, SCRIPTS

import holomax
import holomax_codegen as codegen

HARD = "(1-x-y)^i * (1-x)^j * LegendreP(i,2*z/(1-x-y)-1) * JacobiP(j,2*i+1,0,2*y/(1-x)-1) * JacobiP(k,2*i+2*j+2,0,x)"
"""On one thread, the basis of its annihilator takes about half a minute."""
KEYS = {"initial": {"electric": [0, 0, "x*(1-x)*y*(0.9-y)"]}, "output": {"energy_every": 10**6}}


def ringing(steps):
    return holomax.Case(BOX, time={"steps": steps}, **KEYS)


ENDLESS = {
    "solver": lambda **options: holomax.run(ringing(10**9), **options),
    "generator": lambda **options: codegen.annihilator(
        HARD, shift="i,j,k", der="x,y,z", full=True, threads=1, **options
    ),
}
both = pytest.mark.parametrize("half", ENDLESS)


@pytest.fixture(autouse=True)
def hears_ctrl_c():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def start(request):
    """Starts a process that does not outlive the test."""

    def start(*arguments, **options):
        child = subprocess.Popen(*arguments, **options)
        request.addfinalizer(child.kill)
        return child

    return start


def interrupt(_=None):
    os.kill(os.getpid(), signal.SIGINT)


def wait_for_threads(count):
    """Linux lists those of Rust too."""
    deadline = time.monotonic() + 60
    while len(os.listdir("/proc/self/task")) > count:
        assert time.monotonic() < deadline, "the work goes on"
        time.sleep(0.02)


@both
@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_another_thread_runs_meanwhile_and_its_ctrl_c_ends_the_work(half):
    threads, has_begun = len(os.listdir("/proc/self/task")), threading.Event()
    other = threading.Thread(target=lambda: has_begun.wait() and time.sleep(0.3) or interrupt())
    other.start()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS[half](progress=lambda _: has_begun.set())
    other.join()
    wait_for_threads(threads)


@both
def test_an_exception_in_the_listener_ends_the_work(half):
    with pytest.raises(ZeroDivisionError):
        ENDLESS[half](progress=lambda _: 1 / 0)


@both
@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_standard_error(half, is_terminal, start):
    reader, writer = pty.openpty() if is_terminal else os.pipe()
    script = f"from test_calls import *\ntry: ENDLESS[{half!r}]()\nexcept KeyboardInterrupt: print('stopped')"
    child = start([sys.executable, "-c", script], stderr=writer, stdout=subprocess.PIPE, cwd=Path(__file__).parent)
    os.close(writer)
    shown = b""
    while b" s: " not in shown:
        more = os.read(reader, 1000)
        assert more, shown
        shown += more
    child.send_signal(signal.SIGINT)
    assert child.communicate(timeout=60)[0] == b"stopped\n" and child.returncode == 0
    assert (b"\r" in shown) == is_terminal
    os.close(reader)


def test_a_listener_hears_the_end_and_nothing_is_printed(capfd):
    heard = []
    holomax.run(ringing(200), progress=heard.append)
    assert (heard[-1].done, heard[-1].total, heard[-1].counted, str(heard[-1])) == (200, 200, "steps", "200/200 steps")
    assert capfd.readouterr() == ("", "")


def test_a_run_that_ctrl_c_stopped_resumes_to_the_same_result():
    case = ringing(30_000)
    with pytest.raises(KeyboardInterrupt):
        holomax.run(case, out="out", progress=interrupt)
    assert Path("out/checkpoint.bin").exists() and not Path("out/report.html").exists()
    resumed, point = holomax.run(case, out="out", resume=True), [0.3, 0.4, 0.5]
    assert (resumed.fields.electric(point) == holomax.run(case).fields.electric(point)).all()


def test_a_time_limit_names_the_stage():
    with pytest.raises(codegen.NotFoundError, match=r"time limit of 0.3 s, while \w+"):
        ENDLESS["generator"](timeout=0.3)


def lowest(order):
    found = holomax.modes(BOX, 1, order=order)
    return found[0], found.fields(0).electric([0.5] * 3)[2], codegen.find("HermiteH(n,x)", shift="n")[0]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_and_forked_processes_give_the_same():
    alone = [lowest(order) for order in (3, 4)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lowest, (3, 4))) == alone
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(lowest, (3, 4)).get(60) == alone


@pytest.mark.parametrize(
    "words, status",
    [
        (["holomax", "run", "case.toml", "--out", "out"], 130),
        (
            ["holomax-codegen", "annihilator", HARD, "--shift", "i,j,k", "--der", "x,y,z", "--full", "--threads", "1"],
            -signal.SIGINT,
        ),
    ],
)
def test_the_commands_end_on_ctrl_c_without_a_traceback(words, status, start):
    Path("case.toml").write_text(
        f"mesh = '{BOX}'\n[initial]\nelectric = [0, 0, 'x*(1-x)*y*(0.9-y)']\n[time]\nsteps = 100000000"
    )
    child = start([SCRIPTS / words[0], *words[1:], "--json"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    child.stderr.readline()
    child.send_signal(signal.SIGINT)
    assert b"Traceback" not in child.communicate(timeout=60)[1] and child.returncode == status
