"""This package runs a sampling method turn by turn, and decides when its crawl is over."""
