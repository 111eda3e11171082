"""Pausing, resuming, extending, cancelling and deleting jobs that workers are running."""

import asyncio
import json
from pathlib import Path

import pytest

from crawler.documents import Budget
from crawler.engine import InvalidRequest, Purged, WrongState
from estimator import Graph
from tests.support.engine import Engine, estimates_in_memory, shares, until, write_sources
from tests.support.redis import KINDS, redis_server

pytestmark = pytest.mark.slow


async def until_idle(engine):
    async def no_slice_is_running():
        return not await engine._redis.keys("gd:lease:*")

    await until(no_slice_is_running)


def pages_of(graph, nodes, page_size):
    return {node: -(-len(graph.friends(node)) // page_size) for node in nodes}


async def test_pausing_repeats_no_call_even_mid_list_and_past_the_ttl(
    open_engine, serve_mock, network
):
    mock = serve_mock(page_size=7, latency=0.005)
    engine = await open_engine(mock.source_toml(cache_ttl="1ms"))
    job_id = await engine.start(max_nodes=150)
    for calls in (50, 150, 250):
        await engine.wait_for_calls(job_id, calls)
        paused = await engine.pause(job_id)
        if calls != 150:  # once, resume while the old slice is still ending
            await until_idle(engine)
            assert await engine.get(job_id) == paused
            assert paused.progress.api_calls == mock.stats()["requests"]
        await engine.resume(job_id)
    job = await engine.wait(job_id)
    asked = mock.stats()["by_node"]
    assert asked == pages_of(network, asked, 7)
    assert shares(job) == estimates_in_memory(network, job.request, page_size=7)


async def test_a_job_keeps_the_version_of_a_list_that_it_read(open_engine, serve_mock, network):
    mock = serve_mock()
    engine = await open_engine(mock.source_toml(cache_ttl="1ms"))
    job = await engine.run(method="srw2css", max_steps=100)
    for node in mock.stats()["by_node"]:
        mock.set_list(node, [])
    await engine.extend(job.id, Budget(max_steps=400))
    job = await engine.wait(job.id)
    assert job.progress.one_sided_edges == 0
    assert job.progress.nodes == len(mock.stats()["by_node"])


@pytest.mark.parametrize("method", ["auto", "srw2css"])
async def test_extending_goes_on_without_repeating_a_call(open_engine, serve_mock, network, method):
    mock = serve_mock(page_size=20)
    engine = await open_engine(mock.source_toml(cache_ttl="1ms"))
    job = await engine.run(method=method, max_calls=120)
    with pytest.raises(InvalidRequest, match="max_calls: is what stopped this job"):
        await engine.extend(job.id, Budget(max_nodes=1000))

    queued = await engine.extend(job.id, Budget(max_calls=240))
    assert (queued.stop_reason, queued.request.max_calls) == (None, 240)
    await engine.extend(job.id, Budget(max_calls=360))
    await engine.wait_for_calls(job.id, 250)
    await engine.extend(job.id, Budget(max_calls=480))
    longer = await engine.wait(job.id)
    asked = mock.stats()["by_node"]
    assert longer.progress.api_calls == mock.stats()["requests"] == 480
    assert longer.progress.nodes > job.progress.nodes
    assert all(asked[node] <= pages for node, pages in pages_of(network, asked, 20).items())


async def test_a_refused_key_stops_the_job_until_it_is_resumed(
    open_engine, serve_mock, network, monkeypatch, redis
):
    monkeypatch.setenv("MOCK_TOKEN", "the-first-token")
    mock = serve_mock(token="the-first-token", latency=0.005)
    engine = await open_engine(mock.source_toml(token_env="MOCK_TOKEN"))
    job_id = await engine.start(max_nodes=300)
    await engine.wait_for_calls(job_id, 50)
    mock.set_token("another")
    assert "refused" in (await engine.wait(job_id, "failed")).error
    mock.set_token("the-first-token")
    assert (await engine.resume(job_id)).error is None
    job = await engine.wait(job_id)
    assert shares(job) == estimates_in_memory(network, job.request)


async def test_cancelling_keeps_the_results_and_deleting_keeps_only_the_cache(
    open_engine, serve_mock, redis
):
    mock = serve_mock(latency=0.005)
    engine = await open_engine(mock.source_toml())
    ids = [await engine.start(seed=seed, max_calls=5000) for seed in (1, 2)]
    await engine.wait_for(ids[0], lambda job: job.estimates and job.estimates[0].concentration)
    cancelled = await engine.cancel(ids[0])
    await engine.delete(ids[1])
    await until_idle(engine)
    assert await engine.get(ids[0]) == cancelled
    assert (await engine.metrics()).calls["mynet"] == mock.stats()["requests"] < 3000
    assert [key for key in redis.client.keys(f"*{ids[1]}*") if b":queue:" not in key] == []
    assert redis.client.keys("gd:cache:*")


async def test_a_stopping_worker_hands_its_job_back_despite_a_stalled_request(
    open_engine, serve_mock, network, monkeypatch
):
    monkeypatch.setattr("crawler.engine.worker.scheduler.REPLY_WAIT_SECONDS", 0.2)
    mock = serve_mock()
    mock.inject("stall", after=40)
    engine = await open_engine(mock.source_toml(timeout="10m"), workers=0)
    async with engine.worker():
        job_id = await engine.start(max_nodes=200)
        await until(lambda: asyncio.to_thread(lambda: mock.stats()["faults"]))
    assert (await engine.get(job_id)).state == "queued"
    async with engine.worker():
        job = await engine.wait(job_id)
    assert job.progress.api_calls == mock.stats()["requests"]
    assert shares(job) == estimates_in_memory(network, job.request)


async def test_a_job_whose_note_to_the_queue_was_lost_still_runs(open_engine, serve_mock, redis):
    engine = await open_engine(serve_mock().source_toml(), workers=0)
    job_id = await engine.start(max_nodes=10)
    assert redis.client.delete("gd:wake")
    async with engine.worker():
        await engine.wait(job_id)


async def test_a_change_of_settings_mid_job_earns_a_warning(open_engine, serve_mock):
    mock = serve_mock()
    before = await open_engine(mock.source_toml(), workers=0)
    async with before.worker():
        job = await before.run(max_nodes=20)
    after = await open_engine(mock.source_toml(max_degree=50))
    await after.extend(job.id, Budget(max_nodes=40))
    assert "settings changed" in (await after.wait(job.id)).warnings[-1]


async def test_a_purge_removes_every_trace_of_one_sources_accounts(open_engine, serve_mock, redis):
    mock = serve_mock()
    limited = mock.source_toml(rate_limit=["60/1h"])
    engine = await open_engine(limited, mock.source_toml("other"))
    ended, other = await engine.run(max_nodes=30), await engine.run(source="other", max_nodes=30)
    waiting = await engine.wait_for(await engine.start(seed=2), lambda job: job.waiting)

    purged = await engine.purge("mynet")
    assert (purged.jobs, purged.open_jobs) == (1, 1)
    assert purged.lists >= 50
    assert await engine.purge("mynet", cancel_open=True) == Purged(lists=0, jobs=1, open_jobs=0)

    assert (await engine.get(waiting.id)).state == "cancelled"
    assert await engine.get(ended.id) == ended
    for action in (engine.edges(ended.id), engine.extend(ended.id, Budget(max_nodes=99))):
        with pytest.raises(WrongState, match="purged"):
            await action
    kinds = {b"cache", b"claims", b"log", b"inbox", b"pages"}
    owners = {
        key.split(b":")[2] for key in redis.client.keys("gd:*:*") if key.split(b":")[1] in kinds
    }
    assert owners == {b"other", other.id.encode()}


@pytest.mark.parametrize("kind", KINDS)
async def test_a_purge_reaches_every_file_of_the_store(kind, serve_mock, stack, tmp_path):
    names = [f"person-{number}" for number in range(5)]
    mock = serve_mock(Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)], names))
    redis = stack.enter_context(redis_server(tmp_path, kind))
    sources = write_sources(tmp_path, mock.source_toml(start=names[0]))
    engine = await stack.enter_async_context(Engine(redis.url, sources))
    async with engine.worker():
        await engine.run()
    redis.client.save()
    redis.kill()  # the next server has no way of knowing that there is a snapshot
    await asyncio.to_thread(redis.start)

    def holders():
        files = filter(Path.is_file, redis.folder.rglob("*"))
        return {file.suffix for file in files if b"person-3" in file.read_bytes()}

    assert holders() == {".aof", ".rdb"}
    redis.client.execute_command("ACL SETUSER default -bgsave")
    (remaining,) = (await engine.purge("mynet")).remains
    assert "refused BGSAVE" in remaining
    assert holders() == {".rdb"}
    redis.client.execute_command("ACL SETUSER default +bgsave")
    assert (await engine.purge("mynet")).remains == ()
    assert holders() == set()


async def test_cancelled_and_failed_jobs_get_the_warnings_of_a_finished_one(
    open_engine, serve_mock, monkeypatch
):
    monkeypatch.setenv("MOCK_TOKEN", "the-first-token")
    mock = serve_mock(token="the-first-token", latency=0.02)
    engine = await open_engine(mock.source_toml(token_env="MOCK_TOKEN", concurrency=2))
    job_id = await engine.start(max_nodes=3000)

    async def is_warned():
        job = await engine.get(job_id)
        if job.state != "running":
            assert json.loads((await engine.progress(job_id)).body)["warnings"] == job.warnings
        return any("So short a crawl" in warning for warning in job.warnings)

    await engine.wait_for(job_id, lambda job: job.estimates and job.estimates[0].concentration)
    assert not await is_warned()
    mock.set_token("another")
    await engine.wait(job_id, "failed")
    assert await is_warned()
    mock.set_token("the-first-token")
    await engine.resume(job_id)
    await engine.pause(job_id)
    assert not await is_warned()
    await engine.cancel(job_id)
    assert await is_warned()


async def test_auto_keeps_the_meaning_that_it_had_when_the_job_was_accepted(
    open_engine, serve_mock, network, redis
):
    engine = await open_engine(serve_mock().source_toml(), workers=0)
    job_id = await engine.start(method="auto", max_nodes=60)
    redis.client.hset(f"gd:job:{job_id}", "method", "srw2")  # as another release might have chosen
    async with engine.worker():
        job = await engine.wait(job_id)
    assert shares(job) == estimates_in_memory(
        network, job.request.model_copy(update={"method": "srw2"})
    )
