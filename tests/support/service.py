"""Real `graphletd` processes on loopback, for tests and benchmarks."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

GRAPHLETD = (sys.executable, "-m", "app")
FINAL_STATES = ("done", "failed", "cancelled")
# Long enough for the kernels to compile on a busy machine; a passing test never waits it out.
DEADLINE = 200


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout=DEADLINE, describe=lambda: ""):
    """Poll `condition` and return its first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout} s\n{describe()}"
        time.sleep(0.03)
    return value


def environment(extra=None):
    """This process's environment, without the developer's own graphletd settings."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("GRAPHLETD_")}
    return inherited | (extra or {})


def run_graphletd(*arguments, env=None):
    """Run a command that ends by itself."""
    return subprocess.run(
        [*GRAPHLETD, *map(str, arguments)],
        env=environment(env),
        capture_output=True,
        text=True,
        timeout=DEADLINE,
    )


def is_running(process):
    """Whether a psutil process lives. An orphan that nobody has reaped yet does not."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A command in its own process group, with its output in a file."""

    def __init__(self, folder, command, env=None):
        self._log = Path(folder) / f"process-{uuid.uuid4().hex[:8]}.log"
        self._descendants = set()
        with self._log.open("wb") as log:
            self.popen = subprocess.Popen(
                [str(part) for part in command],
                env=environment(env),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        self.pid = self.popen.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            self.kill()
            for leftover in self._descendants:
                with suppress(psutil.NoSuchProcess):
                    leftover.kill()

    def log(self):
        return self._log.read_text(errors="replace")

    def children(self):
        """The living descendants, as psutil processes."""
        if self.popen.poll() is not None:
            return []
        found = psutil.Process(self.pid).children(recursive=True)
        self._descendants.update(found)
        return [child for child in found if is_running(child)]

    def stop(self, signum=signal.SIGTERM):
        """Send a signal, wait for the end and return the exit code."""
        self.children()
        self.popen.send_signal(signum)
        if signum != signal.SIGKILL:
            self.popen.send_signal(signal.SIGCONT)  # A test may have frozen it.
        return self.popen.wait(60)

    def kill(self):
        """kill -9 this process alone."""
        return self.stop(signal.SIGKILL)


class Service(Process):
    """A process that serves the API on `port`."""

    def __init__(self, folder, command, port, env=None):
        super().__init__(folder, command, env)
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def __exit__(self, *exception):
        self.http.close()
        super().__exit__(*exception)

    def healthy(self):
        assert self.popen.poll() is None, f"the service ended:\n{self.log()}"
        try:
            return self.http.get("/healthz").status_code == 200
        except httpx.TransportError:
            return False

    def wait_healthy(self):
        wait_until(self.healthy, describe=self.log)

    def workers(self):
        return [child for child in self.children() if "worker" in _command_line(child)]

    def submit(self, **request):
        """Submit a job and return its ID."""
        response = self.http.post("/v1/jobs", json=request)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        response = self.http.get(f"/v1/jobs/{job_id}")
        assert response.status_code == 200, response.text
        return response.json()

    def wait_for(self, job_id, condition):
        """Return the first job document that satisfies `condition`, riding out 503s."""

        def satisfied():
            response = self.http.get(f"/v1/jobs/{job_id}")
            assert response.status_code in (200, 503), response.text
            return response.status_code == 200 and condition(response.json()) and response.json()

        return wait_until(satisfied, describe=lambda: f"{self.job(job_id)}\n{self.log()}")

    def wait(self, job_id, *states):
        """Return the job once it is in one of `states` (by default, once it has ended)."""
        awaited = states or FINAL_STATES
        job = self.wait_for(job_id, lambda job: job["state"] in (*awaited, *FINAL_STATES))
        assert job["state"] in awaited, f"{job}\n{self.log()}"
        return job

    def run(self, **request):
        """Submit a job and return it once it is done."""
        return self.wait(self.submit(**request), "done")


def _command_line(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


@contextmanager
def serve(folder, sources, redis_url=None, workers=1, env=None, port=None):
    """A healthy `graphletd serve`. Without `redis_url` its data is in `folder`/data."""
    port = port or free_port()
    store = ["--redis-url", redis_url] if redis_url else ["--data-dir", Path(folder) / "data"]
    options = ["--sources", sources, "--port", port, "--workers", workers, *store]
    with Service(folder, [*GRAPHLETD, "serve", *options], port, env) as service:
        service.wait_healthy()
        yield service


def worker(folder, sources, redis_url, env=None):
    """A `graphletd worker`, to use in a `with` statement."""
    command = [*GRAPHLETD, "worker", "--sources", sources, "--redis-url", redis_url]
    return Process(folder, command, env)


def problem_of(response, status):
    """The body of a reply that must be an RFC 9457 problem with this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["title"]
    return problem
