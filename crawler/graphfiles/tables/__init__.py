"""Works out how a table splits into cells, and whether it holds edges, lists or a matrix.

Most judgements rest on the sample, which is the table's first rows. Titles are any rows above the
header, and headings are the header's cells. An edge's ends are its two nodes. In an adjacency list,
a row's owner is the node whose friends the row lists.
"""
