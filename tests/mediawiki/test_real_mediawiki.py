"""The `mediawiki` adapter against a real MediaWiki, on generated pages whose links are known."""

import random
from urllib.parse import quote

import igraph
import networkx as nx
import pytest

from crawler.sources import SourceRefused, SourceUnavailable, UnknownAccount
from estimator import FOLLOWED_BY, FOLLOWS, draw_name
from tests.mediawiki.wiki import running_wiki
from tests.support.fetching import crawling
from tests.support.mock import source_toml
from tests.support.service import serve

pytestmark = pytest.mark.slow

ODD_TITLES = [
    *("1984", "3", "AC/DC", "C++", "Q&A = 100%?", '"Heroes"', "Paris, Texas", "Zürich", "東京"),
    *("Star Wars: A New Hope", "O'Brien (name)", "😀"),
]
ARTICLES = [*ODD_TITLES, *(f"Article {number}" for number in range(18))]
HUB = "Article 0"


def generate():
    """Return the pages' wikitext, and the links between articles that it amounts to."""
    rng = random.Random(1)
    links = nx.DiGraph()
    pages, aliases = {}, {title: [title, f"{title}#Section"] for title in ARTICLES}
    for number, title in enumerate([HUB] * 4 + ARTICLES[::3]):
        pages[f"Alias {number}"] = f"#REDIRECT [[{title}]]"
        aliases[title] += [f"alias_{number}"] * 2
    for title in ARTICLES:
        targets = rng.sample(ARTICLES, 12 if title == HUB else 2) + [HUB] * rng.randrange(2)
        links.add_edges_from((title, target) for target in targets if target != title)
        names = [rng.choice(aliases[target]) for target in targets]
        names += [f"Red link {rng.randrange(5)}", "Talk:C++", aliases[title][-1]]
        pages[title] = " ".join(f"[[{name}|text]]" for name in names)

    def link(name, target):
        """Add a link by that name to an article that has no other link to its target."""
        source = next(title for title in ARTICLES[13:] if not links.has_edge(title, target))
        pages[source] += f" {name}"
        links.add_edge(source, target)

    pages |= {
        "Talk:C++": f"[[C++]] [[{HUB}]]",
        "Template:Box": "[[Zürich]]",
        "Double": "#REDIRECT [[Alias 4]]",
        "Triple": "#REDIRECT [[Double]]",
        "Mentions another": "#REDIRECT [[AC/DC]] See also [[東京]].",
        "Broken": "#REDIRECT [[Red link 1]]",
        "Loop 1": "#REDIRECT [[Loop 2]]",
        "Loop 2": "#REDIRECT [[Loop 1]]",
        "Leaves the articles": "#REDIRECT [[Talk:C++]]",
        "Help:Shortcut": "#REDIRECT [[Zürich]]",
        "Through help": "#REDIRECT [[Help:Shortcut]]",
        "Orphan": "No links.",
    }
    link("[[Double]]", "1984")
    link("[[Triple]]", "1984")
    link("[[Mentions another]]", "AC/DC")
    link("[[Through help]]", "Zürich")
    link("{{Box}}", "Zürich")
    for title in ARTICLES[-5:]:
        pages[title] += " [[Broken]] [[Loop 1]] [[Leaves the articles]] [[Help:Shortcut]]"
    # The template comes first, because nothing runs the jobs that would update its users.
    return {"Template:Box": pages["Template:Box"]} | pages, links


PAGES, LINKS = generate()


@pytest.fixture(scope="module")
def wiki(tmp_path_factory):
    with running_wiki(tmp_path_factory.mktemp("wiki"), PAGES) as running:
        yield running


@pytest.fixture(scope="module")
def ids(wiki):
    return wiki.page_ids()


def toml(wiki, **keys):
    usual = {"adapter": "mediawiki", "base_url": f"{wiki.url}/api.php", "rate_limit": "1000/1s"}
    return source_toml("wiki", **usual | keys)


@pytest.mark.parametrize("page_size", [500, 2])
async def test_both_ends_of_every_link_agree_with_the_wikitext(wiki, ids, page_size):
    async with crawling(toml(wiki, page_size=page_size)) as crawl:
        for title in ARTICLES:
            listing = await crawl.fetch(ids[title])
            expected = {
                ids[other]: FOLLOWS * LINKS.has_edge(title, other)
                | FOLLOWED_BY * LINKS.has_edge(other, title)
                for other in nx.all_neighbors(LINKS, title)
            }
            assert dict(zip(listing.friends, listing.directions, strict=True)) == expected, title
    if page_size == 500:  # Two calls an article, and one for each of the three further redirects.
        assert crawl.context.calls == 2 * len(ARTICLES) + 3
    else:
        assert crawl.context.calls > 4 * len(ARTICLES)


def test_jobs_give_the_exact_counts_of_graphlets_and_triads(wiki, tmp_path):
    (tmp_path / "sources.toml").write_text(toml(wiki, start="Q&A = 100%?"), encoding="utf-8")
    with serve(tmp_path, tmp_path / "sources.toml") as service:
        undirected = service.run(source="wiki", sizes=[3, 4], max_calls=1_000, seed=1)
        directed = service.run(source="wiki", directed=True, max_calls=1_000, seed=1)
        whole = service.run(source="wiki", sizes=[3, 4], scope="network", max_calls=1_000, seed=1)

    assert (whole["exact"], whole["estimates"]) == (True, undirected["estimates"])
    graph = igraph.Graph.from_networkx(nx.Graph(LINKS))
    for size in (3, 4):
        found = [each["count"] for each in undirected["estimates"] if each["size"] == size]
        assert sorted(found) == sorted(n for n in graph.motifs_randesu(size) if n >= 0)
    triads = {each["graphlet"]: each["count"] for each in directed["estimates"]}
    assert len(triads) == 13
    assert triads.items() <= nx.triadic_census(LINKS).items()
    assert undirected["warnings"] == directed["warnings"] == []


async def test_draws_give_each_article_once_and_no_other_page(wiki, ids):
    async with crawling(toml(wiki)) as crawl:
        await crawl.prepare_draws()
        drawn = [each for n in range(3) for each in (await crawl.fetch(draw_name(1, n))).friends]
    assert sorted(drawn) == sorted(ids[title] for title in [*ARTICLES, "Orphan", "Main Page"])


async def test_a_file_of_titles_follows_redirects_and_reports_the_rest(wiki, ids, tmp_path):
    wrong = ["Red link 1", "Loop 1", "Talk:C++", f"#{ids['Double']}"]
    names = ["paris,_Texas", "Triple", "1984", f"{wiki.url}/wiki/AC/DC", f"#{ids[HUB]}", "3"]
    members = {ids[title] for title in ("Paris, Texas", "1984", "AC/DC", HUB, "3")}
    (tmp_path / "a.txt").write_text("\n".join([*names, *wrong]))
    async with crawling(toml(wiki, accounts=str(tmp_path / "a.txt"))) as crawl:
        await crawl.prepare_draws()
        assert crawl.context.calls == 2
        assert sorted((await crawl.fetch(draw_name(1, 0))).friends) == sorted(members)
        linked = {ids[title] for title in nx.all_neighbors(LINKS, HUB)}
        assert set(await crawl.friends(ids[HUB])) == linked & members != linked
    assert crawl.drawer.unresolved == wrong


async def test_a_start_is_a_title_a_url_or_a_page_id(wiki, ids):
    starts = {title: title for title in ODD_TITLES} | {
        "paris,_Texas": "Paris, Texas",
        "Triple": "1984",
        ids["Orphan"]: "Orphan",
        f"#{ids['C++']}": "C++",
        f"{wiki.url}/wiki/AC/DC#History": "AC/DC",
        f"{wiki.url}/index.php/{quote('東京')}": "東京",
        f"{wiki.url}/index.php?title={quote('C++')}&action=history": "C++",
        f"{wiki.url}/?curid={ids['Zürich']}": "Zürich",
    }
    async with crawling(toml(wiki, base_url=wiki.url)) as crawl:
        for typed, title in starts.items():
            assert await crawl.resolve(typed) == ids[title], typed


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("Red link 1", "no such article"),
        ("Loop 1", "no such article"),
        ("[bad]", "no such article"),
        ("#999999", "no such article"),
        ("Talk:C++", "not in the main namespace"),
        ("C++|1984", "no page can have this title"),
        ("https://wiki.example.test/wiki/C++", "on another wiki"),
    ],
)
async def test_a_start_that_is_no_article_names_the_cause(wiki, typed, cause):
    async with crawling(toml(wiki)) as crawl:
        with pytest.raises(UnknownAccount, match=cause):
            await crawl.resolve(typed)


async def test_a_deleted_page_is_hidden_and_an_orphan_is_not(wiki, ids):
    async with crawling(toml(wiki)) as crawl:
        assert (await crawl.fetch("999999", ids[HUB])).status == "hidden"
        orphan = await crawl.fetch(ids["Orphan"], ids[HUB])
    assert (orphan.status, orphan.friends) == ("public", [])


async def test_a_lagging_wiki_pauses_the_source_for_as_long_as_it_asks(wiki, ids):
    (wiki.folder / "lag").write_text("60")
    try:
        async with crawling(toml(wiki, maxlag=7, retries=0)) as crawl:
            with pytest.raises(SourceUnavailable, match="maxlag"):
                await crawl.fetch(ids[HUB])
    finally:
        (wiki.folder / "lag").unlink()
    assert crawl.context.pauses == [7]


async def test_a_wrong_address_is_named(wiki):
    async with crawling(toml(wiki, base_url=f"{wiki.url}/w/api.php")) as crawl:
        with pytest.raises(SourceRefused, match="api.php"):
            await crawl.resolve("C++")
