#!/usr/bin/python3
"""Measures the service on loopback, with the real solver, on SQLite and on a private PostgreSQL.

Prints one line a figure, with its bar, and exits with 1 if any is missed. Run it on a quiet machine.
Needs `deploy/install-packages benchmark`, and the build of the preset "default" for its store_benchmark.
"""

import argparse
import hashlib
import http.client
import json
import os
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import BIN, Json, Process, Reply, Server, Worker, example_job, scalar_job, until
from postgres import Postgres

PAPER = example_job("paper")

NewDatabase = Callable[[], str | None]  # gives a URL, or None for SQLite
Figure = tuple[str, str, str, bool]  # what was measured, its value, its bar, and whether that is met


def persistently(server: Server, method: str, path: str, body: Json = None, key: str | None = None) -> Reply:
    def answered() -> Reply | None:
        with suppress(OSError, http.client.HTTPException):
            reply = server.request(method, path, body, {"Idempotency-Key": key})
            if reply.status != 503:
                return reply
        return None
    return until(answered, "the server")


def kill_a_solver(owner: Process) -> bool:
    with suppress(OSError):
        for children in Path(f"/proc/{owner.process.pid}/task").glob("*/children"):
            for pid in children.read_text().split():
                os.kill(int(pid), signal.SIGKILL)
                return True
    return False


def kills(database: NewDatabase) -> Iterator[Figure]:
    """Submits and collects jobs while a server, a worker and their solvers are killed at random."""
    count, chance, killed = 1000, random.Random(1), Counter[str]()
    with Server(workers=1, database=database()) as server, Worker(server) as worker:
        def final_status(job: str) -> Json:
            status = persistently(server, "GET", f"/v1/jobs/{job}?wait=5").json
            return status["finished_at"] and status

        def submit_and_collect() -> dict[str, Json]:
            ids = [persistently(server, "POST", "/v1/jobs", scalar_job(str(i)), str(i)).json["id"] for i in range(count)]
            return {job: until(partial(final_status, job)) for job in ids}

        with ThreadPoolExecutor(1) as pool:
            collected = pool.submit(submit_and_collect)
            while not collected.done():
                time.sleep(chance.uniform(0.1, 0.5))
                kind, victim = chance.choice((("server", server), ("worker", worker), ("solver", None)))
                if victim:
                    victim.kill()
                    victim.start()
                killed[kind] += bool(victim) or kill_a_solver(chance.choice((server, worker)))

        def has_its_one_result(number: int, job: str, first_seen: Json) -> bool:
            result, certificate = first_seen["result"], server.request("GET", f"/v1/jobs/{job}/certificate").body
            return bool(result) and server.get(f"/v1/jobs/{job}") == first_seen and result["name"] == str(number) \
                and result["certificate_sha256"] == hashlib.sha256(certificate).hexdigest()

        seen = collected.result()
        good = sum(has_its_one_result(number, *entry) for number, entry in enumerate(seen.items()))
        stored = sum(int(line.split()[1]) for line in server.request("GET", "/metrics").text.splitlines()
                     if line.startswith("roacert_jobs{"))
    retried = sum(status["attempts"] > 1 for status in seen.values())
    yield ("jobs with exactly one result", f"{good} of {stored}; {retried} retried; kills: {dict(killed)}",
           f"all {count}", good == stored == count)


def timed_reads(server: Server, paths: list[str]) -> tuple[float, float]:
    times = []
    with closing(server.connect()) as connection:
        for path in paths:
            time.sleep(0.002)
            start = time.perf_counter()
            connection.request("GET", path)
            reply = connection.getresponse()
            assert reply.read() and reply.status == 200, path
            times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times), statistics.quantiles(times, n=100)[98]


def latency(database: NewDatabase) -> Iterator[Figure]:
    workers = len(os.sched_getaffinity(0))
    with Server(workers=workers, database=database()) as server:
        done = server.wait(server.submit(PAPER))["id"]
        median, _ = timed_reads(server, [f"/v1/jobs/{done}/slice?x=q_m&y=q_dot_m&at.q_LP={i / 50}" for i in range(50)])
        yield "slice redraw, median", f"{median:.1f} ms", "under 100 ms", median < 100

        sweep = server.submit({"job": PAPER, "vary": [f"k_p=19:21:{200 * workers}"]}, "/v1/sweeps")
        ids = [done] + [point["id"] for point in server.get(f"/v1/sweeps/{sweep}")["points"][:9]]
        until(lambda: server.get(f"/v1/sweeps/{sweep}")["counts"]["running"] == workers)
        median, worst = timed_reads(server, [f"/v1/jobs/{job}" for job in ids] * 200)
        assert server.get(f"/v1/sweeps/{sweep}")["counts"]["queued"] > 0, "the workers ran out of work"
        yield (f"status read, {workers} workers busy", f"{worst:.1f} ms at the 99th percentile; median {median:.2f} ms",
               "under 20 ms", worst < 20)


def scaling(database: NewDatabase) -> Iterator[Figure]:
    def seconds(workers: int) -> float:
        with Server(workers=workers, database=database()) as server:
            start = time.perf_counter()
            sweep = server.submit({"job": PAPER, "vary": ["k_p=19:21:65"]}, "/v1/sweeps")
            assert server.wait(sweep, "sweeps")["counts"]["done"] == 65
            return time.perf_counter() - start

    def bare_seconds(processes: int) -> float:
        """The same work with no service shows what the machine's cores can give."""
        def solve(_: int) -> None:
            subprocess.run([BIN / "roacert-solve"], input=json.dumps(PAPER), text=True, stdout=subprocess.DEVNULL,
                           env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}, check=True)

        start = time.perf_counter()
        with ThreadPoolExecutor(processes) as pool:
            list(pool.map(solve, range(8)))
        return time.perf_counter() - start

    rounds = [(seconds(1), seconds(2), bare_seconds(1), bare_seconds(2)) for _ in range(2)]
    one, two, bare_one, bare_two = (min(times) for times in zip(*rounds))
    yield ("two workers against one",
           f"{one / two:.2f} times ({one:.2f} s, {two:.2f} s); two bare solvers give {bare_one / bare_two:.2f}",
           "1.8 or more", one / two >= 1.8)


def growth(database: NewDatabase) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        urls = [database() or f"sqlite:{folder}/{name}.db" for name in ("small", "large")]
        lines = subprocess.check_output([BIN.parent / "tests/store_benchmark", *urls], text=True).splitlines()
    for name, small, large in (line.split("\t") for line in lines):
        ratio = float(large) / float(small)
        yield f"{name}, 100,000 jobs against 1,000", f"{ratio:.2f} times ({float(large):.3f} ms)", "2 or less", ratio <= 2


def main() -> int:
    parts = {"kills": kills, "latency": latency, "scaling": scaling, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run just this part")
    chosen = parser.parse_args().only or parts
    missed = False
    with Postgres(durable=True) as postgres:
        databases: dict[str, NewDatabase] = {"SQLite": lambda: None, "PostgreSQL": postgres.new_database}
        for title, database in databases.items():
            for name in chosen:
                for what, figure, bar, met in parts[name](database):
                    print(f"{title:<11}{what:<44}{'ok  ' if met else 'MISS'}  {figure}  [{bar}]", flush=True)
                    missed = missed or not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
