import csv
import io

import numpy as np
import pytest

from mock_osn import generate_graph
from tests.support.service import problem_of


def concentrations(job, size):
    return np.array([e["concentration"] for e in job["estimates"] if e["size"] == size])


def test_history_ends_at_the_final_estimates(service, finished):
    points = service.http.get(f"/v1/jobs/{finished['id']}/history").json()["points"]

    nodes = [point["nodes"] for point in points]
    assert nodes == sorted(nodes)
    assert nodes[0] < nodes[-1] == 300
    assert [e["concentration"] for e in points[-1]["estimates"]] == pytest.approx(
        [e["concentration"] for e in finished["estimates"]], rel=1e-3
    )


def test_similarity_is_the_cosine_for_each_shared_size(service, finished):
    other = service.run(source="quick", sizes=[4], max_nodes=150, seed=2)

    reply = service.http.get(f"/v1/jobs/{finished['id']}/similarity/{other['id']}").json()

    a, b = concentrations(finished, 4), concentrations(other, 4)
    cosine = a @ b / np.linalg.norm(a) / np.linalg.norm(b)
    assert reply == {"similarities": [{"size": 4, "similarity": pytest.approx(cosine, rel=1e-9)}]}


def test_similarity_needs_estimates_and_a_shared_size(service, finished):
    def compared_with(sizes):
        empty = service.wait(service.submit(source="quick", start="nobody", sizes=sizes), "failed")
        return service.http.get(f"/v1/jobs/{finished['id']}/similarity/{empty['id']}")

    assert compared_with([3]).json() == {"similarities": [{"size": 3, "similarity": None}]}
    assert "no graphlet size in common" in problem_of(compared_with([5]), 422)["detail"]


@pytest.mark.parametrize(
    ("format", "media_type", "mark"),
    [
        ("csv", "text/csv", b"triangle"),
        ("json", "application/json", b"triangle"),
        ("svg", "image/svg+xml", b"<svg"),
        ("png", "image/png", b"\x89PNG"),
    ],
)
def test_export_is_a_download(service, finished, format, media_type, mark):
    response = service.http.get(f"/v1/jobs/{finished['id']}/export", params={"format": format})

    assert response.headers["content-type"].startswith(media_type)
    assert response.headers["content-disposition"].endswith(f'.{format}"')
    assert mark in response.content


def test_exported_edges_are_edges_of_the_network(service, finished):
    text = service.http.get(f"/v1/jobs/{finished['id']}/edges").content.decode("utf-8-sig")

    _header, *rows = csv.reader(io.StringIO(text))
    graph = generate_graph(3_000)
    assert len({frozenset(row) for row in rows}) == len(rows) >= 299
    for a, b in ((graph.numbers[a], graph.numbers[b]) for a, b in rows):
        assert b in graph.neighbours[graph.offsets[a] : graph.offsets[a + 1]]
