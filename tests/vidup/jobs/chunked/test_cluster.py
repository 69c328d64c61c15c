"""Clusters that go wrong. Every scheduler is started here, on loopback."""

import os
import re
import signal
import socket
import ssl
import subprocess
import sys
from unittest.mock import Mock

import psutil
import pytest
from distributed import Client, Scheduler, Worker

import vidup
from tests.clips import (
    convert,
    made,
    pattern,
)
from tests.vidup.jobs.runs import Stop, fingerprint, local_cluster, stop_at, straight
from vidup.jobs.chunked import cluster
from vidup.jobs.chunked.scheduler import dask_client, dask_setup

pytestmark = pytest.mark.slow


def test_a_job_survives_the_death_of_a_worker(tmp_path):
    source = made(tmp_path / "in.mp4", pattern(60, rate=2), "-preset ultrafast -g 10")
    with local_cluster(2) as started, Client(started, set_as_default=False) as client:
        process_of = client.run(os.getpid)
        killed = []

        def kill_a_busy_worker(_):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(process_of[busy[0]])
                os.kill(killed[0], signal.SIGKILL)

        result = convert(
            source,
            out := tmp_path / "out.mkv",
            codec="ffv1",
            cluster=started.scheduler_address,
            progress=kill_a_busy_worker,
        )
    assert killed
    assert fingerprint(out, result) == straight(source, codec="ffv1")


def test_a_worker_with_another_version_is_a_clear_error(clip, tmp_path, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "version", lambda package: "0.0.1")
    with pytest.raises(
        vidup.VidupError, match=r"the worker on .* has vidup .*, but this machine has 0\.0\.1"
    ):
        convert(clip, tmp_path / "out.mkv", cluster=scheduler)


def test_a_worker_with_other_weights_is_a_clear_error(clip, tmp_path, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "weights_digest", lambda: "other")
    with pytest.raises(vidup.VidupError, match=r"the worker on .* has other weights"):
        convert(clip, tmp_path / "out.mkv", cluster=scheduler)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_worker_that_cannot_see_the_file_is_a_clear_error(clip, tmp_path, scheduler):
    descriptor = os.open(clip, os.O_RDONLY)
    os.dup2(descriptor, 777)  # a name that leads to the clip in this process only
    try:
        with pytest.raises(vidup.VidupError, match=r"the worker on .*cannot read .* shared storage"):
            convert("/proc/self/fd/777", tmp_path / "out.mkv", cluster=scheduler)
    finally:
        os.close(descriptor)
        os.close(777)


def test_a_local_run_finishes_what_a_cluster_began(clip, tmp_path, scheduler):
    with pytest.raises(Stop):
        convert(clip, out := tmp_path / "out.mkv", codec="ffv1", cluster=scheduler, progress=stop_at(0.4))
    result = convert(clip, out, codec="ffv1", resume=True)
    assert result.notes == ("resuming with 2 finished chunks",)
    assert fingerprint(out, result) == straight(clip, codec="ffv1")


def test_a_file_that_starts_late_is_not_cut_into_empty_chunks(tmp_path, scheduler):
    source, seen = made(tmp_path / "in.mkv", pattern(1), "-output_ts_offset 300"), []
    convert(source, tmp_path / "out.mkv", cluster=scheduler, progress=seen.append)
    assert seen == [vidup.Progress(25, 1.0)]


def test_a_cluster_without_workers_says_so_until_one_joins(clip, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CHECK_SECONDS", 0.1)
    said = []
    with local_cluster(0) as started:

        def add_a_worker_at_the_third(message):
            said.append(message)
            assert len(said) < 600
            if len(said) == 3:
                started.scale(1)

        monkeypatch.setattr(cluster.log, "warning", add_a_worker_at_the_third)
        assert convert(clip, tmp_path / "out.mkv", cluster=started.scheduler_address).frames == 70
    assert said[:3] == ["the cluster has no workers; waiting for one to join"] * 3


SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

async def main():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as started:
        print(started.address, flush=True)
        await asyncio.to_thread(sys.stdin.read)

asyncio.run(main())
"""
QUICK_VIDUP = """
from vidup.cli.main import run
from vidup.jobs.chunked import cluster
cluster._CHECK_SECONDS, cluster._ANSWER_SECONDS = 0.2, 3
run()
"""


@pytest.mark.parametrize("killed", [True, False], ids=["killed", "shut down"])
def test_a_scheduler_that_goes_away_costs_one_line_and_no_chunk(clip, tmp_path, killed):
    with pytest.raises(Stop):
        convert(clip, out := tmp_path / "out.mkv", resume=True, progress=stop_at(0.7))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], **pipes) as scheduler:
        options = "--method=bicubic", "--scale=2", "-q", f"--cluster={scheduler.stdout.readline().strip()}"
        with subprocess.Popen([sys.executable, "-c", QUICK_VIDUP, clip, out, *options], **pipes) as run:
            try:
                for _ in range(2):  # the second comes once the chunks are sent
                    assert "no workers" in run.stderr.readline()
                scheduler.kill() if killed else scheduler.stdin.close()
                assert run.wait(120) == 1
                said = [line for line in run.stderr if "no workers" not in line]
            finally:
                run.kill()
    assert said == [f"vidup: error: {cluster._LOST}\n"]
    assert convert(clip, out, resume=True).notes == ("resuming with 2 finished chunks",)


def test_a_script_without_a_main_guard_runs_once(clip, tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import vidup\nprint('started')\n"
        "print(vidup.convert('in.mkv', 'out.mkv', 'bicubic', cluster='local').frames, __spec__)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("started\n70 None\n", "")


def listening():
    """The ports of this process and its children."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return {
        tuple(each.laddr) for one in processes for each in one.net_connections() if each.status == "LISTEN"
    }


def test_every_port_of_a_local_cluster_asks_for_its_key():
    without_a_key = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    without_a_key.check_hostname, without_a_key.verify_mode = False, ssl.CERT_NONE
    without_a_key.maximum_version = ssl.TLSVersion.TLSv1_2  # in which the refusal is part of the handshake
    before = listening()
    with dask_client(cluster.LOCAL, 1) as client:
        assert client.submit(abs, -2).result() == 2
        ports = listening() - before
        assert len(ports) == 3  # the scheduler, the worker and its nanny, and no web server
        for address in ports:
            with socket.create_connection(address, 10) as plain, pytest.raises(OSError) as refusal:
                without_a_key.wrap_socket(plain)
            assert not re.search("WRONG_VERSION|RECORD_LAYER|timed out", str(refusal.value))  # it speaks TLS


def test_a_local_cluster_without_cryptography_names_the_extra(clip, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cryptography", None)
    with pytest.raises(vidup.VidupError, match="`cluster` extra"):
        convert(clip, tmp_path / "out.mkv", cluster="local")


def test_a_local_worker_is_tuned_and_the_callers_process_is_not(monkeypatch):
    monkeypatch.setattr("vidup.jobs.chunked.scheduler.tune_process", tune := Mock())
    for kind, count in (Scheduler, 0), (Worker, 1):
        dask_setup(Mock(spec=kind, http_server=Mock()))
        assert tune.call_count == count
