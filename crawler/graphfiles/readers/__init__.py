"""Holds a reader for each format.

A reader returns `ListedEdges`, or a `Sheet` if the file is a table whose layout is not yet known.
"""
