"""Node IDs that a page or a spreadsheet would like to take for something else."""

from itertools import combinations

MARKUP = "<img src=x onerror=alert(1)>"
AWKWARD_IDS = (
    MARKUP,
    "=1+1",
    "'=1+1",
    "@handle",
    "-5",
    "007",
    "7",
    "76561197960265729",
    "76561197960265730",
    "1e5",
    "mar-1",
    "#tag",
    'say "hi", twice',
    "a;=b",
    "Фёдор 李",
)
AWKWARD_EDGES = [
    (AWKWARD_IDS[a], AWKWARD_IDS[b])
    for a, b in combinations(range(len(AWKWARD_IDS)), 2)
    if b - a in (1, 2) or (a + b) % 5 == 0
]
