import re
import signal

import httpx

from tests.support.service import GRAPHLETD, Process, free_port, is_running, wait_until


def test_the_demo_shows_progress_then_estimates_beside_exact_values_and_ends(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    # A real deployment's settings must not leak into the demo.
    env = {"TMPDIR": str(scratch), "GRAPHLETD_REDIS_URL": "broken", "GRAPHLETD_PORT": "broken"}
    # Nor may an office's proxy get its traffic.
    env |= {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": ""}
    with Process(tmp_path, [*GRAPHLETD, "demo"], env) as demo:
        wait_until(lambda: "running" in demo.log() or demo.popen.poll() is not None)
        children = demo.children()
        assert demo.popen.wait(200) == 0, demo.log()
        assert children
        assert not any(map(is_running, children))

    assert not list(scratch.iterdir())
    assert len(re.findall(r"^running \d+%", demo.log(), re.MULTILINE)) >= 2
    rows = re.findall(r"^G\d+ .*", demo.log(), re.MULTILINE)
    assert len(rows) == 8
    _, name, estimate, *_, exact, _ = rows[1].split()
    assert name == "triangle"
    assert 0.75 < float(estimate) / float(exact) < 1.25


def test_a_kept_demo_takes_jobs_until_it_is_interrupted(tmp_path):
    with Process(tmp_path, [*GRAPHLETD, "demo", "--keep", "--port", "0"]) as demo:
        invitation = r"curl (\S+) .*\n +-d '(.*)'"
        url, body = wait_until(lambda: re.search(invitation, demo.log()), 200, demo.log).groups()
        response = httpx.post(url, content=body, headers={"Content-Type": "application/json"})
        children = demo.children()

        assert response.status_code == 202
        assert demo.stop(signal.SIGINT) == 0
        assert not any(map(is_running, children))
