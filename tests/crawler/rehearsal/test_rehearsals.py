"""A rehearsal must charge and reveal just what the real adapter meets in the mock."""

import gzip
import pickle
from dataclasses import replace

import numpy as np
import pytest

from crawler.graphfiles import read_graph
from crawler.rehearsal import RehearsalError, rehearse
from estimator import Plan, lookup_name
from estimator.simulation.run import crawl_graph
from mock_osn import generate_graph
from tests.support.fetching import crawling, load_source
from tests.support.mock import mock_in_thread

NODES = 130
ID_OF = {
    None: None,
    "steam": lambda node: str(76_561_197_960_265_729 + node),
    "vk": lambda node: str(node + 1),
    "bluesky": lambda node: f"did:plc:mock{node:020}",
    "github": lambda node: f"id:{node + 1_000}",
    "mastodon": lambda node: str(109 * 10**15 + node),
}
SETTINGS = [
    (None, {"page_size": 4, "max_degree": 22}),
    ("steam", {"max_degree": 22}),
    ("vk", {"page_size": 4, "max_degree": 22}),
    ("bluesky", {"page_size": 5, "max_degree": 22}),
    ("bluesky", {"page_size": 10, "max_degree": 22, "relation": "either"}),
    ("github", {"page_size": 3, "max_degree": 22}),
    ("github", {"page_size": 5, "max_degree": 22, "relation": "either"}),
    ("mastodon", {"page_size": 4, "max_degree": 22}),
    ("mastodon", {"page_size": 8, "max_degree": 22, "relation": "either"}),
]


@pytest.fixture(autouse=True)
def token_in_environment(monkeypatch):
    monkeypatch.setenv("MOCK_TOKEN", "mock-token")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Follows that are mostly returned, with some accounts far longer on one side."""
    folder, rng = tmp_path_factory.mktemp("rehearsal"), np.random.default_rng(0)
    graph = generate_graph(NODES, seed=2)
    arcs = [(a, b) for a in graph.names for b in graph.friends(a) if rng.random() < 0.85]
    for lopsided in range(10):
        new_ids = rng.choice(NODES, 14, replace=False)
        arcs += [(lopsided, other) if lopsided % 2 else (other, lopsided) for other in new_ids]
    (folder / "follows.txt").write_text("".join(f"{a} {b}\n" for a, b in arcs))
    hidden = "".join(f"{node}\n" for node in rng.choice(NODES, 25, replace=False))
    (folder / "hidden.gz").write_bytes(gzip.compress(hidden.encode()))
    return folder / "follows.txt", folder / "hidden.gz"


@pytest.fixture(params=SETTINGS, ids=lambda each: f"{each[0]}-{each[1].get('relation', '')}")
def twins(request, files):
    """A rehearsal under the service's IDs, and a source that reads the same files from a mock."""
    like, options = request.param
    rehearsal = rehearse(files[0], like=like, hidden_file=files[1], **options)
    loaded = read_graph(files[0])
    arcs = loaded.arcs if like in ("bluesky", "github", "mastodon") else None
    settings = {"dialect": like or "plain", "page_size": options.get("page_size")}
    graph = rehearsal.graph
    if like:
        graph = replace(graph, names=[ID_OF[like](node) for node in range(graph.node_count)])
    best = max(rehearsal.public.names, key=lambda name: len(rehearsal.public.friends(name)))
    start = graph.names[rehearsal.graph.numbers[best]]
    with mock_in_thread(loaded.graph, arcs, rehearsal.conditions.hidden, **settings) as mock:
        toml = mock.source_toml(max_degree=options["max_degree"], relation=options.get("relation"))
        yield graph, rehearsal.conditions, start, toml


async def test_the_same_seed_reads_the_same_lists_for_the_same_calls(twins):
    graph, conditions, start, toml = twins
    size = load_source(toml).lookup_size
    plan = Plan(sizes=(3,), seed=3, max_nodes=60, lookup_size=size, overlap=True)
    *_, rehearsed = crawl_graph(graph, plan, start, conditions=conditions)
    async with crawling(toml) as crawl:
        if start.startswith("id:"):  # as a job does, which tells GitHub's adapter the login
            await crawl.resolve(start)
            crawl.context.calls = 0
        real = await crawl.run(plan, start)

    lists = real._crawl.lists
    assert lists.reads == 60
    for array in ("order", "profile_status", "stated_degree"):
        ours, theirs = (getattr(each, array) for each in (lists, rehearsed.lists))
        assert np.array_equal(np.trim_zeros(ours, "b"), np.trim_zeros(theirs, "b")), array
    read = lists.order[: lists.reads]
    assert np.array_equal(lists.cost[read], rehearsed.lists.cost[read])
    assert real.report() == replace(rehearsed.report(), calls=None)
    assert crawl.context.calls - crawl.fetcher.denials.probes == rehearsed.calls_sent


@pytest.mark.parametrize(
    ("like", "options", "is_listed"),
    [
        (None, {"page_size": 4}, False),
        ("steam", {}, False),
        ("vk", {}, False),
        ("bluesky", {"page_size": 40}, False),
        ("github", {"page_size": 3}, False),
        (None, {"page_size": 4}, True),
        ("bluesky", {"page_size": 5}, True),
        ("mastodon", {}, True),
    ],
)
async def test_the_same_seed_draws_the_same_accounts_for_the_same_calls(
    files, tmp_path, like, options, is_listed
):
    loaded, members = read_graph(files[0]), [n for n in range(NODES - 1, 0, -1) if n % 5]
    id_of = ID_OF[like] or loaded.graph.names.__getitem__
    (tmp_path / "names").write_text("\n".join(loaded.graph.names[node] for node in members))
    (tmp_path / "ids").write_text("\n".join(map(id_of, members)))
    accounts = tmp_path / "names" if is_listed else None
    options = options | {"like": like, "hidden_file": files[1], "max_degree": 22}
    rehearsal = rehearse(files[0], scope="network", accounts=accounts, **options)
    conditions, keys = rehearsal.conditions, {"accounts": str(tmp_path / "ids")}
    if not is_listed:  # The mock numbers its accounts in order. Any further IDs are unused.
        first = {None: 0, "steam": int(ID_OF["steam"](0)), "github": 1_000}.get(like, 1)
        places = np.arange(NODES) if like else np.array(loaded.graph.names, np.int64)
        id_space = NODES if like == "bluesky" else 2 * NODES
        draws = replace(conditions.draws, places=places, id_space=id_space)
        conditions = replace(conditions, draws=draws)
        keys = {"id_range": [first, first + id_space - 1]}
    graph = replace(rehearsal.graph, names=[*map(id_of, range(NODES))])
    size = conditions.lookup_size
    plan = Plan(sizes=(3,), seed=3, max_nodes=60, lookup_size=size, overlap=True, scope="network")
    *_, rehearsed = crawl_graph(graph, plan, None, conditions=conditions)

    arcs = loaded.arcs if like in ("bluesky", "github", "mastodon") else None
    settings = {"dialect": like or "plain", "page_size": options.get("page_size")}
    hidden = rehearse(files[0], **options).conditions.hidden
    with mock_in_thread(loaded.graph, arcs, hidden, **settings) as mock:
        async with crawling(mock.source_toml(max_degree=22, **keys)) as crawl:
            await crawl.prepare_draws()
            real = await crawl.run(plan, None)
    assert real.report().hits > 5
    assert real.report() == replace(rehearsed.report(), calls=None)
    spared = rehearsed.calls_sent - (crawl.context.calls - crawl.fetcher.denials.probes)
    # Mastodon's pages also show the profiles of one-way follows, which a draw may come upon later.
    assert 0 <= spared <= (0.1 * rehearsed.calls_sent if like == "mastodon" else 0)


async def test_a_long_read_tells_of_its_cost_before_its_last_call(twins):
    graph, conditions, start, toml = twins
    node, profile_status = np.argmax(conditions.cost * ~conditions.left_out), []
    async with crawling(toml) as crawl:
        listing = await crawl.fetcher.fetch(
            graph.names[node],
            crawl.context,
            known_public=start,
            on_cost=lambda calls: profile_status.append((calls, crawl.context.calls)),
        )
    assert listing.cost == conditions.cost[node]
    assert listing.cost == 1 or any(
        calls > 1 and sent < crawl.context.calls for calls, sent in profile_status
    )


async def test_a_listing_is_the_same_whatever_is_known_and_knowledge_saves_calls(twins):
    graph, conditions, start, toml = twins
    nodes = [graph.numbers[name] for name in dict.fromkeys([*graph.friends(start), start])]
    nodes += [node for node in np.argsort(-conditions.cost)[:12].tolist() if node not in nodes]
    nodes += [node for node in np.flatnonzero(conditions.capped).tolist() if node not in nodes]
    names, public = [graph.names[node] for node in nodes], ~conditions.left_out

    async def known_links(account, candidates):
        held = (name for name in candidates if public[graph.numbers[name]])
        return {name: account in graph.friends(name) for name in held}

    cold = []
    for name in names:
        async with crawling(toml) as crawl:
            cold.append(await crawl.fetch(name, known_public=start))
    assert [each.cost for each in cold] == conditions.cost[nodes].tolist()
    assert [each.status == "capped" for each in cold] == conditions.capped[nodes].tolist()
    assert {"public", "capped"} <= {each.status for each in cold}

    size, everyone = conditions.lookup_size, np.ones_like(public)
    async with crawling(toml) as crawl:
        await crawl.fetch(start)
        for at in range(0, len(names), size) if size else ():
            shown = await crawl.fetch(lookup_name(names[at : at + size]), start)
            batch = np.array(nodes[at : at + size])
            marked = batch[conditions.revealed[batch]].tolist()
            assert {*shown.hidden, *shown.capped} == {graph.names[node] for node in marked}
            if conditions.degrees is not None and shown.degrees:
                assert shown.degrees == conditions.degrees[batch].tolist()
        for node, name, expected in zip(nodes, names, cold, strict=True):
            before = crawl.context.calls - crawl.fetcher.denials.probes
            assert await crawl.fetch(name, start, known_links) == expected
            calls = crawl.context.calls - crawl.fetcher.denials.probes - before
            if size and conditions.calls and public[node]:
                assert calls == conditions.calls(node, public, everyone) < expected.cost


def test_the_page_size_scales_every_batch_and_conditions_pickle(files):
    usual = rehearse(files[0], like="bluesky").conditions
    small = pickle.loads(pickle.dumps(rehearse(files[0], like="bluesky", page_size=10).conditions))
    assert (usual.lookup_size, usual.calls.pair_test_size) == (25, 30)
    assert (small.lookup_size, small.calls.pair_test_size) == (3, 3)


@pytest.mark.parametrize(
    ("options", "edges"),
    [({}, 5), ({"like": "github"}, 2), ({"like": "github", "relation": "either"}, 5)],
)
def test_a_row_is_a_follow_only_on_a_follow_service(tmp_path, options, edges):
    (tmp_path / "g.txt").write_text("a b\nb a\nb c\nc b\nc a\nd a\nd b\n")
    assert rehearse(tmp_path / "g.txt", **options).public.edge_count == edges


def test_a_file_with_no_returned_link_is_taken_for_mutual_follows(tmp_path):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\n")
    rehearsal = rehearse(tmp_path / "g.txt", like="mastodon")
    assert rehearsal.public.edge_count == 3
    assert "taken for a mutual follow" in rehearsal.notes[0]


@pytest.mark.parametrize(
    "content",
    [b"a\nd\n", "a\r\n\r\n d \r\n".encode("utf-16"), b'\xef\xbb\xbf# private\n"a",\nd;;\na'],
)
def test_hidden_files_as_people_save_them(tmp_path, content):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\nd a\n")
    (tmp_path / "hidden").write_bytes(content)
    public = rehearse(tmp_path / "g.txt", hidden_file=tmp_path / "hidden").public
    assert sorted(public.names) == ["b", "c"]


@pytest.mark.parametrize(
    ("options", "hidden", "cause"),
    [
        ({"like": "myspace"}, "", "--like takes steam"),
        ({"relation": "either"}, "", "needs --like bluesky"),
        ({"like": "vk", "relation": "mutual"}, "", "needs --like bluesky"),
        ({"like": "github", "relation": "both"}, "", "mutual or either"),
        ({"like": "steam", "page_size": 10}, "", "lists come whole"),
        ({"max_degree": 0}, "", "--max-degree must be from 1"),
        ({}, "a\nzed\nyan\n", "line 2: 'zed' is not in the graph, nor are 1 more"),
        ({}, "a\nb\n", "no edge is left without the 2 hidden"),
        ({}, None, "cannot be read"),
    ],
)
def test_bad_options_name_the_cause(tmp_path, options, hidden, cause):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\n")
    if hidden is not None:
        (tmp_path / "hidden").write_text(hidden)
    with pytest.raises(RehearsalError, match=cause):
        rehearse(tmp_path / "g.txt", hidden_file=tmp_path / "hidden", **options)
