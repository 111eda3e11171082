import pytest

from crawler.documents import Budget
from crawler.engine.store.redis import JOB_FORMAT
from estimator import exact_report
from tests.crawler.engine import stored_format
from tests.support.redis import redis_server


def holds(document, expected):
    """Whether `document` has all that `expected` has. Later releases may add fields."""
    if isinstance(expected, dict):
        return all(key in document and holds(document[key], expected[key]) for key in expected)
    if isinstance(expected, list):
        return len(document) == len(expected) and all(map(holds, document, expected))
    return document == expected


@pytest.mark.parametrize("number", range(1, JOB_FORMAT + 1))
async def test_what_an_earlier_release_stored_opens_whole_and_finishes(
    number, serve_mock, stack, tmp_path
):
    sample = stored_format.read_sample(stored_format.FOLDER / f"{number}.json.gz")
    graph, page_size = sample["graph"], stored_format.PAGE_SIZE
    mock = serve_mock(graph, page_size=page_size)
    redis = stack.enter_context(redis_server(tmp_path))
    stored_format.load_into(redis.client, sample)
    follows = stack.enter_context(stored_format.serve_follows(graph))
    drawn = serve_mock(graph)
    engine = stored_format.sample_engine(redis, tmp_path, mock, follows, drawn)
    await stack.enter_async_context(engine)
    ids = {name: document["id"] for name, document in sample["documents"].items()}

    assert {job.id for job in (await engine.list()).jobs} == set(ids.values())
    for name, job_id in ids.items():
        assert holds((await engine.get(job_id)).model_dump(mode="json"), sample["documents"][name])
        assert holds((await engine.history(job_id)).model_dump(), sample["histories"][name])
    assert (await engine.submit(stored_format.KEYED_REQUEST, "", "key")).id == ids["paused"]

    await engine.resume(ids["paused"])
    await engine.extend(ids["done"], Budget(max_nodes=120))
    if number >= 2:
        await engine.extend(ids["baseline"], Budget(max_nodes=160))
    if number >= 3:
        for max_nodes, action in ((40, "found"), (80, "extended")):
            choice = await stored_format.run_crawl_command(engine, max_nodes)
            assert (choice.job.id, choice.action) == (ids["crawl"], action)
    async with engine.worker():
        jobs = {name: await engine.wait(job_id) for name, job_id in ids.items()}

    wedges = exact_report(graph, (3,)).estimates[0].concentration
    for job in jobs.values():
        assert job.progress.nodes == job.request.max_nodes
    for name in ("walk", "core"):
        assert sample["documents"][name]["estimates"][0]["concentration"], "it was not under way"
        assert jobs[name].estimates[0].concentration == pytest.approx(wedges, abs=0.02)
    if number >= 2:
        assert jobs["baseline"].request.label == "Résumé" and jobs["baseline"]["G2"].baseline.ratio
        assert sample["documents"]["directed"]["network"]["reciprocity"], "it was not under way"
        assert jobs["directed"].network.reciprocity.value == pytest.approx(4 / 5, abs=0.03)
    if number >= 3:
        stored, finished = sample["documents"]["network"], jobs["network"]
        assert stored["state"] == "running" and stored["estimates"][0]["concentration"]
        assert finished.progress.draws > finished.progress.hits > stored["progress"]["hits"] > 0
        assert finished.describes.endswith("0 to 2999.")
        assert finished.estimates[0].concentration == pytest.approx(wedges, abs=0.02)
        assert finished.network.nodes.value == pytest.approx(graph.node_count, rel=0.1)
        # A few further calls confirm that the IDs which were denied really name nobody.
        new_lists = finished.progress.nodes - stored["progress"]["nodes"]
        confirmations = finished.progress.api_calls - finished.progress.nodes
        assert drawn.stats()["requests"] <= min(new_lists + confirmations, 1.02 * new_lists)
    # A half-read list belongs to its job, so the other job may have to begin it again.
    before, after = sample["requests_by_node"], mock.stats()["by_node"]
    pages = {node: -(-len(graph.friends(node)) // page_size) for node in after}
    assert any(after[node] < pages[node] for node in after), "no half-read list was resumed"
    assert all(before.get(node, 0) < pages[node] for node in after), "a whole list was read again"
