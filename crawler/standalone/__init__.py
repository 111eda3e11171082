"""Runs one crawl with no service, for `graphletd crawl` and `graphletd.crawl`.

The caller starts a child process (`handle`), which starts or joins the data folder's embedded
server and runs the job with the service's own engine (`child`). The caller only shows its messages.

A process is used, and not a thread, for three reasons: the caller may have an event loop of its
own, no compiled kernel can be running when the caller's interpreter ends, and the job is saved even
if the caller is killed.
"""

from crawler.standalone.handle import CrawlProcess
from crawler.standalone.messages import Message, Order

__all__ = ["CrawlProcess", "Message", "Order"]
