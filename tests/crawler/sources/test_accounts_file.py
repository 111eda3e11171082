"""Files of accounts, as people save them."""

import pytest

from crawler.rehearsal import RehearsalError, rehearse
from crawler.sources import AccountsFile, SourcesError
from estimator import draw_name
from mock_osn import generate_graph
from tests.support.fetching import crawling
from tests.support.mock import mock_in_thread


def read(folder, content):
    (folder / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
    return AccountsFile.read(folder / "a").names


@pytest.mark.parametrize(
    "content",
    [
        "ann\nbo",
        "\ufeffUser name\r\n\r\n ann \r\nbo\r\nann\r\n",
        "ann\r\nbo\r\n".encode("utf-16"),
        '# Members\n"ann",\nbo;;\n,,\n',
        'Name,Party,Bluesky handle\n"Lee, Ann",Green,ann\nBo Ek,Red,bo\nCy,Red,\n',
        "sep=;\nName;Login\nAnn Lee;ann\nBo Ek;bo\n",
        "Members in 2026,,\n\nid,Party,URL\n1,Green,ann\n2,Red,bo\n",
        "Account address,Show boosts\nann,true\nbo,true\n",
        "ann\tGreen\nbo\tRed\n",
        "ann,Green\nbo,Red\n",
        ",handle\n0,ann\n1,bo\n",
    ],
)
def test_lists_and_tables_give_the_same_names(tmp_path, content):
    assert read(tmp_path, content) == ["ann", "bo"]


def test_titles_keep_their_commas_and_page_ids_are_no_comments(tmp_path):
    titles = ["Paris, Texas", "Austin, Texas"]
    assert read(tmp_path, "\n".join(titles)) == titles
    assert read(tmp_path, 'title\n"Paris, Texas"\n#1984\n') == ["Paris, Texas", "#1984"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "names no account"),
        ("handle\n\n", "names no account"),
        (bytes(range(256)), "not a text"),
    ],
)
def test_a_file_with_no_names_is_refused(tmp_path, content, cause):
    with pytest.raises(SourcesError, match=cause):
        read(tmp_path, content)


async def test_a_long_file_of_handles_is_resolved_only_as_it_is_drawn(tmp_path):
    (tmp_path / "a").write_text("\n".join(f"User{n}.mock.test" for n in range(50_000)))
    with mock_in_thread(generate_graph(2_000), dialect="bluesky") as mock:
        async with crawling(mock.source_toml(accounts=str(tmp_path / "a"))) as crawl:
            await crawl.prepare_draws()
            drawn = await crawl.fetch(draw_name(3, 0))
            assert crawl.context.calls == drawn.cost == 1
            assert len(drawn.friends) + len(drawn.draw.unresolved) == 25
            assert await crawl.friends(f"did:plc:mock{1:020}")


@pytest.mark.parametrize(("scope", "nodes"), [("network", "abcxy"), ("component", "abc")])
def test_a_rehearsal_keeps_to_the_file_and_counts_unknown_names(tmp_path, scope, nodes):
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\nc d\nd e\nx y\n")
    (tmp_path / "a.txt").write_text("node\na\nb\nc\ne\nx\ny\nzed\n")
    rehearsal = rehearse(tmp_path / "g.txt", accounts=tmp_path / "a.txt", scope=scope)
    assert sorted(rehearsal.public.names) == list(nodes)
    assert any("1 could not be found" in note and "zed" in note for note in rehearsal.notes)
    assert "among the 7 names in a.txt" in rehearsal.population

    (tmp_path / "a.txt").write_text("zed\n")
    with pytest.raises(RehearsalError, match="is in the graph, such as 'zed'"):
        rehearse(tmp_path / "g.txt", accounts=tmp_path / "a.txt", scope=scope)
