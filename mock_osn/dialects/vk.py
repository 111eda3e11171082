"""A mock of VK's API, whose errors come with HTTP 200.

Every third hidden account is banned rather than private.
"""

from mock_osn.dialects.dialect import Dialect
from mock_osn.http import Request, Response, json_response
from mock_osn.quota import Quota

_FIRST_ID = 1


class Vk(Dialect):
    largest_page = 5_000
    needs_token = True

    def answer(self, request: Request) -> Response:
        if self._rejects(request.bearer or request.text("access_token")):
            return _error(5, "User authorization failed: invalid access_token.", request)
        if not request.text("v"):
            return _error(8, "Invalid request: v is required", request)
        match request.path:
            case ["method", "friends.get"]:
                return self._friends(request)
            case ["method", "utils.resolveScreenName"]:
                name = request.text("screen_name")
                if (node := self._find(r"user(\d+)", name)) is None:
                    # Both answers are reported for a name that nobody has.
                    if name.startswith("user"):
                        return _error(104, "Not found", request)
                    return json_response({"response": []})
                return json_response({"response": {"type": "user", "object_id": self._id(node)}})
            case ["method", "users.get"]:
                return self._users(request)
        return _error(3, "Unknown method passed.", request)

    def _friends(self, request: Request) -> Response:
        # Without user_id VK silently lists the caller's own friends. Here the caller is node 0.
        user_id = request.text("user_id") or str(_FIRST_ID)
        node = request.account = self._find(r"(\d+)", user_id, _FIRST_ID)
        if node is None:
            return _error(113, "Invalid user id", request)
        if self._is_banned(node):
            return _error(18, "User was deleted or banned", request)
        if self.network.is_hidden(node):
            return _error(30, "This profile is private", request)
        friends = self.network.friends(node)
        count = min(request.number("count", 5_000), self.page_size)
        page = self._served(friends)[request.number("offset", 0) :][:count].tolist()
        items = [self._user(n) if request.text("fields") else self._id(n) for n in page]
        return json_response({"response": {"count": self._count(node, friends), "items": items}})

    def _users(self, request: Request) -> Response:
        nodes = [
            self._find(r"(\d+)", name, _FIRST_ID)
            if name.isdecimal()
            else self._find(r"user(\d+)", name)
            for name in request.text("user_ids").split(",")[:1_000]
        ]
        if users := [self._user(node) for node in nodes if node is not None]:
            return json_response({"response": users})
        return _error(113, "Invalid user id", request)

    def _id(self, node: int) -> int:
        return _FIRST_ID + self.network.number(node)

    def _user(self, node: int) -> dict[str, object]:
        user = {"id": self._id(node), "first_name": "User", "last_name": str(node)}
        if self._is_banned(node):
            return user | {"deactivated": "banned"}
        is_closed = self.network.is_hidden(node)
        access = {"is_closed": is_closed, "can_access_closed": not is_closed}
        return user | access | {"screen_name": self.handle(node)}

    def _is_banned(self, node: int) -> bool:
        return node % 3 == 0 and self.network.is_hidden(node)

    def denial(self) -> Response:
        return _error(30, "This profile is private")

    def bad_request(self, message: str) -> Response:
        return _error(100, f"One of the parameters specified was missing or invalid: {message}")

    def error_in_200(self) -> Response:
        return _error(10, "Internal server error")

    def try_again(self) -> Response:
        # VK's schema names this subcode but gives no number for it, so this one is made up.
        error = {"error_code": 15, "error_subcode": 9_999, "error_msg": "Access denied"}
        return json_response({"error": error})

    def throttled(self, quota: Quota) -> Response:
        if quota.seconds == 1:
            return _error(6, "Too many requests per second")
        return _error(29, "Rate limit reached")

    def connection_settings(self, url: str) -> dict[str, object]:
        return {"adapter": "vk", "base_url": url}


def _error(code: int, message: str, request: Request | None = None) -> Response:
    echoed = [{"key": key, "value": request.text(key)} for key in request.query] if request else []
    error = {"error_code": code, "error_msg": message, "request_params": echoed}
    return json_response({"error": error})
