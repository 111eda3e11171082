"""What each service's requests and replies mean."""

from crawler.adapters._limits import LimitHint, Window

__all__ = ["LimitHint", "Window"]
