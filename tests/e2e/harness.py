"""Starts roacert's programs, and PostgreSQL, for the end-to-end tests. Everything stays on loopback."""

import glob
import http.client
import json
import os
import pwd
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("ROACERT_BIN", ROOT / "build/bin")).resolve()
STAND_IN = ROOT / "tests/e2e/stand-in-solver"
PATIENCE = 120  # seconds; only a test that fails waits this long


def scalar_job(name="scalar", **fields):
    """x+ = a x + sat(-k x) converges exactly for |x| < 1 / (a - 1) = 5."""
    model = {"type": "loop", "parameters": {"a": 1.2, "k": 0.7}, "states": ["x"],
             "signals": {"u": "sat(-k*x, -1, 1)"}, "next": {"x": "a*x + u"}}
    return {"name": name, "model": model, "envelope": {"x": 4}, **fields}


def clean_environment(**extra):
    """This environment without the developer's own roacert settings."""
    settings = ("ROACERT_URL", "ROACERT_TOKEN", "ROACERT_DATABASE_URL")
    return {**{name: value for name, value in os.environ.items() if name not in settings}, **extra}


def until(condition, what="the condition"):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.01)
    return value


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] not in "ZX"
    except OSError:
        return False


class Reply:
    def __init__(self, response):
        self.status, self.headers, self.body = response.status, response.headers, response.read()

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)


class Process:
    """roacert-server, started on entering a `with` block and killed on leaving it."""

    def __init__(self, arguments, environment, stand_in):
        self.folder = Path(tempfile.mkdtemp(prefix="roacert-test-"))
        self.arguments = [str(argument) for argument in arguments]
        self.environment = clean_environment(**environment)
        if stand_in:
            self.arguments += ["--solver", str(STAND_IN)]
            self.environment.setdefault("STAND_IN_DIR", str(self.folder))
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        log = self.log
        shutil.rmtree(self.folder)
        assert "Sanitizer" not in log and "runtime error:" not in log, log

    def launch(self, arguments, stdout):
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen([BIN / "roacert-server", *self.arguments, *arguments],
                                            env=self.environment, stdout=stdout, stderr=log)

    def start(self):
        self.launch([], subprocess.DEVNULL)

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self):
        """Sends SIGTERM, and returns the exit code."""
        self.process.terminate()
        return self.process.wait(PATIENCE)


class Server(Process):
    """A server on a free port, which it keeps when it is started again."""

    def __init__(self, *arguments, workers=2, token=None, database=None, stand_in=False):
        super().__init__([*arguments, "--workers", workers], {"ROACERT_TOKEN": token} if token else {}, stand_in)
        self.data = self.folder / "data"
        self.database = database or f"sqlite:{self.data}/roacert.db"
        self.arguments += ["--database", database] if database else ["--data", str(self.data)]
        self.token, self.port, self.url = token, 0, None

    def start(self):
        self.launch(["--listen", f"127.0.0.1:{self.port}"], subprocess.PIPE)
        with self.process.stdout as output:
            line = output.readline().decode() if select.select([output], [], [], PATIENCE)[0] else ""
        assert line.startswith("roacert-server listening on "), self.log
        self.port = int(line.rsplit(":", 1)[1])
        self.url = f"http://127.0.0.1:{self.port}"

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def request(self, method, path, body=None, headers=None):
        """A body that is not bytes is sent as JSON. A header that is None is left out."""
        sent = {"Authorization": self.token and f"Bearer {self.token}", **(headers or {})}
        connection = self.connect()
        try:
            connection.request(method, path, body if body is None or isinstance(body, bytes) else json.dumps(body),
                               {name: value for name, value in sent.items() if value is not None})
            return Reply(connection.getresponse())
        finally:
            connection.close()

    def get(self, path):
        reply = self.request("GET", path)
        assert reply.status == 200, reply.text
        return reply.json

    def submit(self, body, path="/v1/jobs"):
        reply = self.request("POST", path, body)
        assert reply.status == 202, reply.text
        return reply.json["id"]

    def wait(self, identifier, kind="jobs"):
        """The status of a job or a sweep, once it has ended."""
        def ended():
            status = self.get(f"/v1/{kind}/{identifier}?wait=10")
            return status["state"] not in ("queued", "running") and status
        return until(ended, f"{identifier} to end")

    def runs(self, name=None):
        """The stand-in solver's runs so far, as (process id, job name)."""
        record = self.folder / "runs"
        lines = [line.split(" ", 1) for line in record.read_text().splitlines()] if record.exists() else []
        return [(int(pid), job) for pid, job in lines if name in (None, job)]

    def solver_of(self, name, run=1):
        """Waits for that run of the named job, and returns its process id."""
        return until(lambda: self.runs(name)[run - 1:], f"run {run} of {name}")[0][0]

    def release(self):
        """Lets the stand-in solver finish the jobs that it holds."""
        (self.folder / "released").touch()


class Worker(Process):
    """`roacert-server worker` on a server's queue, with that server's solver."""

    def __init__(self, server, *arguments, workers=1):
        shared = server.environment.get("STAND_IN_DIR")
        super().__init__(["worker", "--database", server.database, "--workers", workers, *arguments],
                         {"STAND_IN_DIR": shared} if shared else {}, bool(shared))


class Postgres:
    """A private cluster from Debian's postgresql package, deleted on leaving the `with` block."""

    def __init__(self, durable=False):
        found = sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")) or [shutil.which("initdb")]
        assert found[-1], "these tests need PostgreSQL: apt-get install postgresql"
        self.programs, self.durable = Path(found[-1]).resolve().parent, durable
        self.folder = Path(tempfile.mkdtemp(prefix="roacert-pg-"))
        self.identity = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self.identity.update(user=nobody.pw_uid, group=nobody.pw_gid, extra_groups=[])
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.process, self.count, self.password = None, 0, os.urandom(8).hex()

    def __enter__(self):
        (self.folder / "password").write_text(self.password)
        (self.folder / "password").chmod(0o644)
        subprocess.run([self.programs / "initdb", "-D", "data", "-U", "roacert", "-A", "password", "-E", "UTF8",
                        "--pwfile=password", "--no-locale", "--no-sync"],
                       check=True, stdout=subprocess.DEVNULL, **self.identity)
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)

    def url(self, name="postgres"):
        return f"postgresql://roacert:{self.password}@127.0.0.1:{self.port}/{name}"

    def start(self):
        self.process = subprocess.Popen(
            [self.programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "",
             "-c", f"fsync={self.durable}"], stderr=subprocess.DEVNULL, **self.identity)
        until(lambda: self.process.poll() is not None or subprocess.run(
            [self.programs / "pg_isready", "-q", "-d", self.url()], check=False).returncode == 0, "PostgreSQL")
        assert self.process.poll() is None, "PostgreSQL did not start"

    def crash(self):
        """Stops it with no checkpoint, so that the next start is a crash recovery."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def sql(self, url, statement):
        return subprocess.run([self.programs / "psql", "-XAtq", "-v", "ON_ERROR_STOP=1", url, "-c", statement],
                              check=True, stdout=subprocess.PIPE, text=True).stdout.strip()

    def new_database(self):
        self.count += 1
        self.sql(self.url(), f"CREATE DATABASE queue{self.count}")
        return self.url(f"queue{self.count}")
