"""Holds the patterns by which formats are recognised.

A foreign format is one that has no reader. It is recognised so that the refusal can name it.
"""

import re

__all__ = ["BINARY", "FOREIGN_BINARY", "FOREIGN_TEXT", "FOREIGN_ZIP", "TEXT"]

BINARY = {"parquet": re.compile(rb"PAR1[\x00-\x1f]"), "numpy": re.compile(rb"\x93NUMPY")}

# These are tried in order. Network Repository writes MatrixMarket's banner with one percent sign.
TEXT = {
    "gexf": re.compile(r"\A\s*(?=<[?!g])(?s:.*?)<gexf\b", re.I),
    "graphml": re.compile(r"\A\s*<(\?xml|!--|!doctype|graphml|(graph|gxl)\s)", re.I),
    "json": re.compile(r"""\A(\s*+(//|#).*+)*+\s*(\{\s*("|('[^'\n]*'|\d+):)|\[\s*[\[{(])"""),
    "matrixmarket": re.compile(r"\A\s*%+ ?MatrixMarket", re.I),
    "dl": re.compile(
        r"\A\s*dl[\s,]+(n[rcm]?[\s=:]+\d|format\s*[\s=:]\s*\w|labels\s+embedded)", re.I
    ),
    "leda": re.compile(r"\A(\s*+#.*+)*+\s*LEDA\.GRAPH"),
    "pajek": re.compile(r"^[ \t]*\*vertices[ \t]+\d", re.I | re.M),
    "gml": re.compile(r"^[ \t]*graph\s*\[", re.M),
}

_DOT_COMMENTS = r"(?:\s++|/\*(?s:.*?)\*/|//.*+|#.*+)*+"
FOREIGN_TEXT = {
    name: re.compile(pattern, re.I)
    for name, pattern in {
        "a web page": r"\s*<(!doctype )?html",
        "a Git LFS pointer, not the data": r"version \S*git-lfs",
        "Graphviz DOT": _DOT_COMMENTS
        + r'(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s{,;]+)?\s*\{(?![}\'])',
        "a Mermaid diagram": r"\s*(graph|flowchart) (TD|TB|BT|LR|RL)\b",
        "GUESS GDF": r"\s*(node|edge)def>",
        "Netdraw VNA": r"\s*\*(node|tie) (data|properties)",
        "Network Workbench NWB": r"(\s*+#.*+)*+\s*\*nodes\b",
        "Tulip TLP": r"\s*\(tlp\b",
        "DIMACS": r"(c\b.*+\n|\n)*+p [a-z]+ +\d+ +\d+",
        "graph6 or sparse6": r">>(di)?(graph|sparse)6<<|(?-i:(?=\S*[?@~_`])[:&]?[?-~]{4,}\s*\Z)",
        "RDF Turtle": r"(\s*+#.*+)*+\s*@(prefix|base) ",
        "YAML": r"%YAML|(---\s*)?(!!python/|(nodes|edges|links|graph):[ \t]*\n\s*(- |\w+:))",
        "a Python pickle, which is never opened": r"ccopy_reg\n|cnetworkx\.|\([dl]p[01]\n",
        "R's own data format": r"RDA[23]\n|A\n[23]\n\d{6}\n|structure\(",
        "an SQL script": r"(\s*+--.*+)*+\s*(create table|insert into) ",
        "a matrix as R prints it, which wraps its rows": r"\s*\[,1\]\s+\[,2\]",
        "Rich Text": r"\{\\rtf",
    }.items()
}

FOREIGN_BINARY = {
    name: re.compile(pattern, re.S)
    for name, pattern in {
        "an old Excel workbook (.xls), or a locked one": rb"\xd0\xcf\x11\xe0",
        "a Python pickle, which is never opened": rb"\x80[\x02-\x05]",
        "R's own data format": rb"(RD[XB][23]\n)?X\n\x00\x00\x00",
        "a MATLAB file": rb"MATLAB \d\.\d MAT",
        "HDF5": rb"\x89HDF",
        "an SQLite database": rb"SQLite format 3\x00",
        "Arrow or Feather": rb"ARROW1\x00|FEA1\x00",
        "Avro": rb"Obj\x01",
        "ORC": rb"ORC[\x00-\x08\x11]",
        "graph-tool's own format": rb"\xe2\x9b\xbe gt",
        "an SPSS file": rb"\$FL[23]@",
        "a Stata file": rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00",
        "a PDF document": rb"%PDF-\d",
        "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
        "packed with Zstandard": rb"\x28\xb5\x2f\xfd",
        "packed with LZ4": rb"\x04\x22\x4d\x18",
        "packed with 7-Zip": rb"7z\xbc\xaf",
        "packed with RAR": rb"Rar!\x1a",
    }.items()
}

# These documents are zip archives, and each is recognised by the name of a file inside it.
FOREIGN_ZIP = {
    name: re.compile(pattern)
    for name, pattern in {
        "a binary Excel workbook (.xlsb)": r"xl/workbook\.bin",
        "an Office document with no sheets": r"\[Content_Types\]\.xml",
        "an OpenDocument file, such as .ods": r"META-INF/manifest\.xml",
        "an Apple Numbers document": r"Index/Document\.iwa",
        "a Gephi project": r"Project_xml",
        "a Cytoscape session": r"CytoscapeSession[^/]*/.*",
        "a PyTorch file": r"[^/]*/data\.pkl",
    }.items()
}
