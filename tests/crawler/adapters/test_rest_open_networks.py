"""What `rest` needs for open networks: twin keys, null IDs, NDJSON, URLs as IDs, odd errors."""

import json
import re

import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourcesError
from estimator import DeadEnd, Plan
from tests.support.fetching import load_source
from tests.support.mock import source_toml
from tests.support.scripted import ORIGIN, REST, in_turn, page, scripted, with_public_start

UNPAGED = REST | {"next_cursor": None}
FOLLOWS = REST | {"followers_url": f"{ORIGIN}/users/{{id}}/followers", "relation": "either"}
EMPTY = {"error": 6, "message": "no such page"}


def is_followers(request):
    return request.url.path.endswith("followers")


class TestTwins:
    @pytest.mark.parametrize(
        ("twins", "second"),
        [
            ({"next_cursor": "more", "cursor_param": "after"}, {"after": "x"}),
            ({"paging": "offset", "offset_param": "skip", "total": "n"}, {"skip": "1"}),
            ({"paging": "page", "first_page": 0, "has_more": "more"}, {"page": "1"}),
            ({"next_url": "link"}, {"p": "2"}),
        ],
    )
    async def test_followers_have_their_own_entries_and_paging(self, twins, second):
        def reply(request):
            query = dict(request.url.params)
            if not is_followers(request):
                return page([{"to": "b"}]) if query else page([{"to": "a"}], "1")
            if query == second:
                return page(None, fans=[{"from": "d"}], n=2, more=False)
            return page(None, fans=[{"from": "c"}], n=2, more="x", link="?p=2")

        twins = {f"followers_{key}": value for key, value in twins.items()}
        twins |= {"followers_items": "fans", "followers_id_field": "from"}
        async with scripted(reply, FOLLOWS, id_field="to", **twins) as crawl:
            assert await crawl.friends("me") == ["a", "b", "c", "d"]
        assert crawl.context.calls == 4

    async def test_followers_params_add_to_params_also_on_next_links(self, monkeypatch):
        monkeypatch.setenv("KEY", "s3cret")

        def reply(request):
            query = request.url.params
            assert len(query.multi_items()) == len(query) and query["v"] == "2"
            assert query.get("key") == ("s3cret" if query["way"] == "in" else None)
            if "p" in query:
                return page([f"{query['way']}2"])
            return page([f"{query['way']}1"], link=f"{request.url}&p=2")

        keys = {
            "params": {"v": 2, "way": "out"},
            "followers_params": {"way": "in", "key": "${KEY}"},
        }
        async with scripted(reply, UNPAGED, next_url="link", relation="either", **keys) as crawl:
            listing = await crawl.fetcher.fetch("me", crawl.context)
        assert listing.friends == ["out1", "out2", "in1", "in2"]
        stored = b"".join(crawl.context.kept["me"])
        assert b"p=2" in stored and b"s3cret" not in stored

    async def test_one_direction_may_post_while_the_other_gets(self):
        keys = {"method": "POST", "body": {"u": "{id}"}, "followers_method": "GET"}
        async with scripted(lambda request: page([request.method]), FOLLOWS, **keys) as crawl:
            assert await crawl.friends("me") == ["POST", "GET"]


class TestEntriesWithoutAnId:
    IDS = (None, None, "a", None, "b", "c", "d")
    ENTRIES = (*({"paper": {"id": id}} for id in IDS), None, {"deleted": True})

    @pytest.mark.parametrize(
        "paths",
        [
            {"items": "friends", "id_field": "paper.id"},
            {"items": "friends[].paper.id"},
            {"items": "friends[*].paper", "id_field": "id"},
            {"items": "friends[?paper.id].paper.id"},
        ],
    )
    @pytest.mark.parametrize("ending", [{}, {"total": "n"}, {"ends_on": "short_page"}])
    async def test_they_are_skipped_but_keep_their_place_in_the_paging(self, paths, ending):
        def reply(request):
            offset = int(request.url.params["offset"])
            return page(self.ENTRIES[offset : offset + 2], n=len(self.ENTRIES))

        keys = {"paging": "offset", "page_size": 2} | paths | ending
        async with scripted(reply, UNPAGED, **keys) as crawl:
            assert await crawl.friends("me") == ["a", "b", "c", "d"]
        offsets = sorted(int(request.url.params["offset"]) for request in crawl.requests)
        assert offsets == [0, 2, 4, 6, 8] + ([] if ending else [9])

    @pytest.mark.parametrize("paths", [{"id_field": "id"}, {"items": "friends[].id"}])
    async def test_the_report_says_how_many_there_were(self, paths):
        reply = page([{"id": each} for each in ("a", "b", "c", None, "")])
        async with scripted(in_turn(reply), **paths) as crawl:
            estimator = await crawl.run(Plan(sizes=(3,)), "a")
        assert any("were skipped (6 so far)" in each for each in estimator.report().warnings)

    @pytest.mark.parametrize("paths", [{"id_field": "uid"}, {"items": "friends[].uid"}])
    async def test_a_misspelt_path_is_not_taken_for_null_ids(self, paths):
        async with scripted(in_turn(page([{"id": 1, "name": None}])), **paths) as crawl:
            with pytest.raises(SourceRefused, match="no entry has an ID at .*keys id, name"):
                await crawl.fetch("me")


async def test_every_path_may_be_jmespath():
    replies = in_turn(page([{"ids": [9, 1]}], pages=[{"at": "x"}]), page([{"ids": [2]}]))
    async with scripted(replies, id_field="ids[-1]", next_cursor="pages[0].at") as crawl:
        assert await crawl.friends("me") == ["1", "2"]


def lines(text, kind="application/x-ndjson; charset=utf-8"):
    return Response(200, content=text.encode(), headers={"content-type": kind})


class TestNdjson:
    @pytest.mark.parametrize("paths", [{"items": None, "id_field": "id"}, {"items": "[].id"}])
    @pytest.mark.parametrize("friends", [[], ["a"], ["a", "b\u2028c", "d"]])
    async def test_the_lines_are_the_array(self, paths, friends):
        text = "".join(json.dumps({"id": id}, ensure_ascii=False) + "\r\n\n" for id in friends)
        async with scripted(in_turn(lines(text)), UNPAGED, **paths) as crawl:
            assert await crawl.friends("me") == friends

    @pytest.mark.parametrize("last", ['{"id": "b', '{"error": "Timed out"}'])
    async def test_a_broken_stream_is_read_again(self, last):
        replies = in_turn(lines(f'{{"id": "a"}}\n{last}'), lines('{"id": "a"}\n{"id": "b"}'))
        async with scripted(replies, UNPAGED, items="[].id") as crawl:
            assert await crawl.friends("me") == ["a", "b"]

    async def test_lines_under_another_type_are_named(self):
        reply = lines('{"id": "a"}\n{"id": "b"}', "application/json")
        async with scripted(in_turn(reply), UNPAGED, items="[].id") as crawl:
            with pytest.raises(SourceRefused, match="application/x-ndjson"):
                await crawl.fetch("me")


class TestUrlsAsIds:
    PATTERN = rf"^{re.escape(ORIGIN)}/users/([^/]+)$"
    ELSEWHERE = "https://other.example.test/users/bo"

    async def test_a_pattern_trims_ids_and_starts_and_skips_the_rest(self):
        reply = page([f"{ORIGIN}/users/ann", self.ELSEWHERE])
        async with scripted(in_turn(reply), id_pattern=self.PATTERN) as crawl:
            assert await crawl.resolve(f"{ORIGIN}/users/me") == await crawl.resolve("me") == "me"
            assert await crawl.friends("me") == ["ann"]

    @pytest.mark.parametrize("keys", [{}, {"id_pattern": "^https:(.*)"}])
    async def test_an_id_never_leads_to_another_origin(self, keys):
        url = f"{ORIGIN}/{{id}}"
        async with scripted(in_turn(page([self.ELSEWHERE])), url=url, **keys) as crawl:
            (friend,) = await crawl.friends("me")
            await crawl.fetch(friend)
        assert "other.example.test%2Fusers" in str(crawl.requests[1].url)
        assert {request.url.host for request in crawl.requests} == {"api.example.test"}

    async def test_nor_does_the_next_link_of_followers(self):
        reply = in_turn(page(["a"], link=self.ELSEWHERE))
        async with scripted(reply, FOLLOWS, followers_next_url="link") as crawl:
            with pytest.raises(SourceRefused, match="another origin.*followers_keep_origin"):
                await crawl.fetch("me")
        assert {request.url.host for request in crawl.requests} == {"api.example.test"}


class TestEmptyListsAsErrors:
    @pytest.mark.parametrize(
        ("status", "rule"),
        [(200, {"field": "error", "equals": 6}), (400, {"contains": "no such"}), (404, 404)],
    )
    async def test_a_rule_says_so(self, status, rule):
        reply = with_public_start(in_turn(Response(status, json=EMPTY)))
        async with scripted(reply, empty=rule) as crawl:
            listing = await crawl.fetch("me", "start")
        assert (listing.status, listing.friends) == ("public", [])

    async def test_the_twin_applies_to_followers_alone(self):
        def reply(request):
            is_served = "/me/" in request.url.path and not is_followers(request)
            return page(["a"]) if is_served else Response(404)

        async with scripted(reply, FOLLOWS, followers_empty=[404]) as crawl:
            assert await crawl.friends("me") == ["a"]
            assert (await crawl.fetch("gone", "me")).status == "hidden"

    async def test_an_error_for_everyone_is_not_believed(self):
        async with scripted(in_turn(Response(400, json=EMPTY)), empty=400) as crawl:
            with pytest.raises(SourceRefused, match="also for a list known to be public"):
                await crawl.fetch("me", "start")

    async def test_without_a_rule_the_error_names_the_remedy(self):
        async with scripted(in_turn(Response(400, json=EMPTY))) as crawl:
            with pytest.raises(SourceRefused, match="no such page.*set empty or hidden"):
                await crawl.fetch("me")


async def test_a_start_in_another_letter_case_needs_id_case():
    reply = in_turn(page(["Ann", "Bo", "Cy"]))
    async with scripted(reply) as crawl:
        with pytest.raises(DeadEnd, match="letter case.*id_case"):
            await crawl.run(Plan(sizes=(3,)), await crawl.resolve("ANN"))
    async with scripted(reply, id_case="lower") as crawl:
        estimator = await crawl.run(Plan(sizes=(3,)), await crawl.resolve("ANN"))
    assert estimator.nodes == 3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"items": "data[.id"}, 'key "items": a path that holds "[" is JMESPath'),
        ({"hidden": {"field": "a["}}, 'key "hidden.field": a path that holds'),
        ({"followers_id_pattern": "("}, 'key "followers_id_pattern": this is not a valid'),
        ({"id_pattern": "(a)(b)"}, "may have one group"),
        ({"followers_page_size": 0}, 'key "followers_page_size": should be greater than 0'),
        ({"followers_offset_param": "skip"}, 'needs followers_paging = "offset"'),
        ({"followers_url": "https://other.example.test/{id}"}, "same origin"),
        ({"followers_url": None, "followers_total": "n"}, "followers_total applies to a follow"),
        ({"followers_idfield": "a"}, 'did you mean "followers_id_field"'),
    ],
)
def test_mistakes_are_named(keys, cause):
    with pytest.raises(SourcesError, match=re.escape(cause)):
        load_source(source_toml("net", **FOLLOWS | keys))


def test_twins_decide_the_cache_as_their_keys_do():
    def fingerprint(**keys):
        return load_source(source_toml("net", **FOLLOWS | keys)).fingerprint

    assert fingerprint(followers_id_field="a") != fingerprint()
    assert fingerprint(followers_keep_origin=True) == fingerprint()
    assert len({fingerprint(followers_params={"key": key}) for key in ("old", "new")}) == 1
