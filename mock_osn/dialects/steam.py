"""A mock of Steam's Web API. Private lists and bad keys can both get 401, and errors are HTML."""

from mock_osn.dialects.dialect import Dialect
from mock_osn.http import Request, Response, html_response, json_response
from mock_osn.quota import Quota

_FIRST_ID = 76_561_197_960_265_729


class Steam(Dialect):
    largest_page = 0  # Lists are not paged.
    needs_token = True

    def answer(self, request: Request) -> Response:
        if self._rejects(request.text("key")):
            # Both statuses are reported for a bad key, and 401 is the one that misleads.
            return html_response("Unauthorized", 401)
        match request.path:
            case ["ISteamUser", "GetFriendList", "v1", ""]:
                return self._friends(request)
            case ["ISteamUser", "GetPlayerSummaries", "v2", ""]:
                nodes = map(self._player, request.text("steamids").split(",")[:100])
                summaries = [None if node is None else self._summary(node) for node in nodes]
                # Steam is reported to give an empty object for a deleted account. The mock does so
                # for an unknown ID that comes first in the request.
                players = [summaries[0] or {}, *filter(None, summaries[1:])]
                return json_response({"response": {"players": players}})
            case ["ISteamUser", "ResolveVanityURL", "v1", ""]:
                if (node := self._find(r"user(\d+)", request.text("vanityurl"))) is None:
                    return json_response({"response": {"success": 42, "message": "No match"}})
                return json_response({"response": {"success": 1, "steamid": self._steam_id(node)}})
        return html_response("Not Found", 404)

    def _friends(self, request: Request) -> Response:
        node = request.account = self._player(request.text("steamid"))
        if node is None:
            return html_response("Bad Request", 400)
        if self.network.is_hidden(node):
            return json_response({}) if node % 5 == 0 else self.denial()
        friends = [
            {
                "steamid": self._steam_id(friend),
                "relationship": "friend",
                "friend_since": 1_600_000_000,
            }
            for friend in self._served(self.network.friends(node)).tolist()
        ]
        return json_response({"friendslist": {"friends": friends}})

    def _summary(self, node: int) -> dict[str, object]:
        # A public profile can still hide its list.
        is_private = self.network.is_hidden(node) and node % 2 == 0
        return {"steamid": self._steam_id(node), "communityvisibilitystate": 1 if is_private else 3}

    def _steam_id(self, node: int) -> str:
        return str(_FIRST_ID + self.network.number(node))

    def _player(self, steam_id: str) -> int | None:
        return self._find(r"(\d{17})", steam_id, _FIRST_ID)

    def denial(self) -> Response:
        return html_response("Unauthorized", 401)

    def throttled(self, quota: Quota) -> Response:
        return html_response("Too Many Requests", 429)

    def connection_settings(self, url: str) -> dict[str, object]:
        return {"adapter": "steam", "base_url": url}
