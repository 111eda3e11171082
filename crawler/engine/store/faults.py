"""Explains Redis's errors. The messages leave out its address, since clients see them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from redis.asyncio.sentinel import MasterNotFoundError
from redis.exceptions import (
    AuthenticationError,
    BusyLoadingError,
    NoPermissionError,
    OutOfMemoryError,
    ReadOnlyError,
    RedisError,
)

from crawler.engine.errors import StoreUnavailable

# Sentinel's client and scripts pass on only the text of an error, so some are known by that.
_BY_TEXT = {
    r"certificate verify failed: (Hostname|IP address) mismatch": (
        "Redis's TLS certificate is for another host name than the one in the Redis URL."
    ),
    r"certificate verify failed: certificate has expired": "Redis's TLS certificate has expired.",
    r"certificate verify failed": (
        "Redis's TLS certificate is not trusted. "
        "Name its authority with ?ssl_ca_certs=FILE in the Redis URL."
    ),
    r"alert (certificate required|unknown ca|bad certificate)": (
        "Redis wants a TLS certificate that it trusts from its clients. "
        "Give one with ?ssl_certfile=FILE&ssl_keyfile=FILE in the Redis URL."
    ),
    r"\[SSL": "The TLS handshake with Redis failed. Check that its port speaks TLS.",
    r"\[X509": "A TLS file that the Redis URL names holds no certificate.",
    r"^Timeout connecting": (
        "Redis does not answer. Try again shortly; a rediss:// URL needs a port that speaks TLS."
    ),
    r"^Error while reading.*reset by peer": (
        "Redis closed the connection. Try again shortly; a port that speaks TLS needs rediss://."
    ),
    r"No master found.*AuthenticationError": (
        "Sentinel refused the password. Give it as ?sentinel_password= in the Redis URL."
    ),
    r"^MISCONF": "Redis cannot write to its disk, which may be full, so it takes no changes.",
    r"^NOREPLICAS": "Redis has fewer replicas than it needs, so it takes no changes.",
}
_BY_TYPE = {
    OutOfMemoryError: "Redis is full. Delete jobs, purge a source, or give it more memory.",
    AuthenticationError: "Redis refused the password in the Redis URL.",
    NoPermissionError: "Redis's ACL does not allow a command that is needed. See its ACL LOG.",
    ReadOnlyError: "The Redis URL leads to a replica, which takes no changes.",
    BusyLoadingError: "Redis is loading its data. Try again shortly.",
    MasterNotFoundError: "No Sentinel answers with a primary of the name in the Redis URL.",
}


@contextmanager
def as_store_errors() -> Iterator[None]:
    """Turn redis-py's errors, and the operating system's, into StoreUnavailable."""
    try:
        yield
    except (RedisError, OSError) as error:
        raise StoreUnavailable(_explain(error)) from error


def for_the_log(error: StoreUnavailable) -> str:
    """Return the explanation with Redis's own message, which may name its address."""
    return f"{error} ({error.__cause__})" if error.__cause__ else str(error)


def _explain(error: Exception) -> str:
    known = [words for pattern, words in _BY_TEXT.items() if re.search(pattern, str(error))]
    known += [words for kind, words in _BY_TYPE.items() if isinstance(error, kind)]
    return known[0] if known else "Redis is not available. Try again shortly."
