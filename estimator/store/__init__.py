"""This package holds the lists that a crawl has read, and the node numbers of its accounts."""
