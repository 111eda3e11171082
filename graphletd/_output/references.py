"""The works that a methods paragraph cites."""

from dataclasses import dataclass

_RELEASE_YEAR = 2026  # of every version so far
_TEX_LETTERS = str.maketrans({"ž": r"{\v{z}}", "š": r"{\v{s}}", "–": "--"})


@dataclass(frozen=True)
class Reference:
    """A published work. Each author is "Family, Given". A work with a `volume` is in a journal."""

    key: str
    authors: tuple[str, ...]
    title: str
    venue: str
    year: int
    volume: int | None = None
    number: int | None = None
    pages: str | None = None
    doi: str | None = None

    def text(self) -> str:
        names = ", ".join(" ".join(reversed(author.split(", "))) for author in self.authors)
        issue = f"({self.number})" if self.number else ""
        place = f"{self.venue} {self.volume}{issue}" if self.volume else self.venue
        facts = ", ".join(filter(None, (place, self.pages, str(self.year))))
        stop = "" if self.title.endswith("?") else "."
        return f"{names}. {self.title}{stop} {facts}." + (f" doi:{self.doi}" if self.doi else "")

    def bibtex(self) -> str:
        kind, place = ("article", "journal") if self.volume else ("inproceedings", "booktitle")
        fields = {"author": " and ".join(self.authors), "title": f"{{{self.title}}}"}
        fields[place] = self.venue
        rest = {name: getattr(self, name) for name in ("year", "volume", "number", "pages", "doi")}
        return _entry(kind, self.key, fields | rest)


@dataclass(frozen=True)
class Software:
    """The reference to graphletd itself, which matches CITATION.cff."""

    version: str
    title = "graphletd: graphlet concentrations of a social network through its friends API"

    def text(self) -> str:
        version = f"Version {self.version}, " if self.version else ""
        return f"The graphletd contributors. {self.title}. {version}{_RELEASE_YEAR}."

    def bibtex(self) -> str:
        version = "".join(letter for letter in self.version if letter.isalnum() or letter in ".+")
        fields = {"author": "{The graphletd contributors}", "title": f"{{{self.title}}}"}
        # Classic BibTeX styles print the note, and ignore the version.
        fields |= {"year": str(_RELEASE_YEAR), "version": version}
        fields["note"] = version and f"Version {version}"
        return _entry("misc", f"graphletd{version}", fields)


class Citations(list[Reference | Software]):
    """The works that a text has cited so far, in order."""

    def __call__(self, *cited: Reference | Software) -> str:
        """Cite some works, and return their numbers in brackets."""
        self.extend(work for work in cited if work not in self)
        return f"[{', '.join(str(self.index(work) + 1) for work in cited)}]"


def _entry(kind: str, key: str, fields: dict[str, str]) -> str:
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{kind}{{{key},\n{lines}}}\n".translate(_TEX_LETTERS)


GRAPHLETS = Reference(
    "przulj2004modeling",
    ("Pržulj, Nataša", "Corneil, Derek G.", "Jurisica, Igor"),
    "Modeling interactome: scale-free or geometric?",
    "Bioinformatics",
    2004,
    volume=20,
    number=18,
    pages="3508–3515",
    doi="10.1093/bioinformatics/bth436",
)
WALKS = Reference(
    "chen2016general",
    ("Chen, Xiaowei", "Li, Yongkun", "Wang, Pinghui", "Lui, John C. S."),
    "A general framework for estimating graphlet statistics via random walk",
    "Proceedings of the VLDB Endowment",
    2016,
    volume=10,
    number=3,
    pages="253–264",
)
GUISE = Reference(
    "bhuiyan2012guise",
    ("Bhuiyan, Mansurul A.", "Rahman, Mahmudur", "Rahman, Mahmuda", "Al Hasan, Mohammad"),
    "GUISE: uniform sampling of graphlets for large graph analysis",
    "Proceedings of the 12th IEEE International Conference on Data Mining",
    2012,
)
SUBGRAPH_WALKS = Reference(
    "wang2014efficiently",
    (
        *("Wang, Pinghui", "Lui, John C. S.", "Ribeiro, Bruno"),
        *("Towsley, Don", "Zhao, Junzhou", "Guan, Xiaohong"),
    ),
    "Efficiently estimating motif statistics of large networks",
    "ACM Transactions on Knowledge Discovery from Data",
    2014,
    volume=9,
    number=2,
)
TOURS = Reference(
    "avrachenkov2016inference",
    ("Avrachenkov, Konstantin", "Ribeiro, Bruno", "Sreedharan, Jithin K."),
    "Inference in OSNs via lightweight partial crawls",
    "Proceedings of ACM SIGMETRICS",
    2016,
)
WHOLE_LISTS = Reference(
    "chen2018mining",
    ("Chen, Xiaowei", "Lui, John C. S."),
    "Mining graphlet counts in online social networks",
    "ACM Transactions on Knowledge Discovery from Data",
    2018,
    volume=12,
    number=4,
)
ESCAPE = Reference(
    "pinar2017escape",
    ("Pinar, Ali", "Seshadhri, C.", "Vishal, Vaidyanathan"),
    "ESCAPE: efficiently counting all 5-vertex subgraphs",
    "Proceedings of the 26th International Conference on World Wide Web",
    2017,
    pages="1431–1440",
    doi="10.1145/3038912.3052597",
)
TRIAD_CENSUS = Reference(
    "holland1970method",
    ("Holland, Paul W.", "Leinhardt, Samuel"),
    "A method for detecting structure in sociometric data",
    "American Journal of Sociology",
    1970,
    volume=76,
    number=3,
    pages="492–513",
)
RATIO_INTERVALS = Reference(
    "zou2008construction",
    ("Zou, G. Y.", "Donner, A."),
    "Construction of confidence limits about effect measures: a general approach",
    "Statistics in Medicine",
    2008,
    volume=27,
    number=10,
    pages="1693–1702",
    doi="10.1002/sim.3095",
)
UNIFORM_RESTARTS = Reference(
    "avrachenkov2010improving",
    ("Avrachenkov, Konstantin", "Ribeiro, Bruno", "Towsley, Don"),
    "Improving random walk estimation accuracy with uniform restarts",
    "Algorithms and Models for the Web-Graph (WAW)",
    2010,
)
MOTIFS = Reference(
    "milo2002network",
    ("Milo, R.", "Shen-Orr, S.", "Itzkovitz, S.", "Kashtan, N.", "Chklovskii, D.", "Alon, U."),
    "Network motifs: simple building blocks of complex networks",
    "Science",
    2002,
    volume=298,
    number=5594,
    pages="824–827",
    doi="10.1126/science.298.5594.824",
)
SWAPS = Reference(
    "fosdick2018configuring",
    ("Fosdick, Bailey K.", "Larremore, Daniel B.", "Nishimura, Joel", "Ugander, Johan"),
    "Configuring random graph models with fixed degree sequences",
    "SIAM Review",
    2018,
    volume=60,
    number=2,
    pages="315–355",
    doi="10.1137/16M1087175",
)
MAXIMUM_ENTROPY = Reference(
    "park2004statistical",
    ("Park, J.", "Newman, M. E. J."),
    "Statistical mechanics of networks",
    "Physical Review E",
    2004,
    volume=70,
    pages="066117",
    doi="10.1103/PhysRevE.70.066117",
)
