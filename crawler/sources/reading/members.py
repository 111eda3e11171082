"""The members of a source: the accounts that its file of accounts limits a crawl to.

The file names each by an ID, by a handle, which lists show beside the ID, or by an alias, which
they do not. It may hold a million names, and resolving them all to IDs could take days. So only
aliases are resolved ahead of a job, and a handle is resolved when it is drawn at random.
"""

import threading
from collections.abc import Mapping, Sequence

from crawler.adapters import Adapter, Hidden
from crawler.adapters.reply import LONGEST_ID
from crawler.sources.accounts_file import AccountsFile


class Members:
    """This class recognises members in lists, and maps drawn names to their IDs.

    All jobs on a source share one instance. It is empty until `load` is called.
    """

    def __init__(self, adapter: Adapter, file: AccountsFile) -> None:
        self.file = file
        self.digest = file.digest
        self.is_loaded = False
        self.names: list[str] = []
        """The distinct names that an account may have, as the adapter spells them."""
        self.aliases: list[str] = []
        """The names that must be resolved before any list is read. `learn` empties this list."""
        self.unresolved: list[str] = []
        self.has_handles = False
        self._adapter = adapter
        self._kinds: dict[str, str] = {}
        self._ids: set[str] = set()
        self._ids_of_aliases: dict[str, str] = {}
        self._loading = threading.Lock()

    def load(self) -> None:
        """Normalise the file's names. A long file takes seconds, so call this in a thread."""
        with self._loading:
            if self.is_loaded:
                return
            for typed in self.file.names:
                try:
                    if len(typed) > LONGEST_ID:
                        raise Hidden("no name is this long")
                    text, kind = self._adapter.read_name(typed)
                    self._kinds[text] = kind
                except Hidden:
                    self.unresolved.append(typed)
            self.names = list(self._kinds)
            self._ids = {name for name, kind in self._kinds.items() if kind == "id"}
            self.aliases = [name for name, kind in self._kinds.items() if kind == "alias"]
            self.has_handles = len(self._ids) + len(self.aliases) < len(self.names)
            self.is_loaded = True

    def learn(self, ids: Mapping[str, str]) -> None:
        """Record the IDs of all aliases that resolve. An account with two names keeps the first."""
        for alias in self.aliases:
            if alias not in ids:
                self.unresolved.append(alias)
            elif ids[alias] not in self._ids:
                self._ids.add(ids[alias])
                self._ids_of_aliases[alias] = ids[alias]
        self.aliases = []

    @property
    def is_empty(self) -> bool:
        """Return whether no name can stand for an account. Resolve the aliases first."""
        return not (self._ids or self.has_handles)

    def is_handle(self, name: str) -> bool:
        return self._kinds.get(name) == "handle"

    def among(self, ids: Sequence[str], handles: Mapping[str, str]) -> list[str]:
        """Return the members among the entries of a page."""
        return [each for each in ids if each in self._ids or self.is_handle(handles.get(each, ""))]

    def account_of(self, name: str, ids_of_handles: Mapping[str, str]) -> str | None:
        """Return the ID that a drawn name stands for.

        It is None for an account's second name, which would otherwise double its chance.
        """
        if not self.is_handle(name):
            return name if self._kinds[name] == "id" else self._ids_of_aliases.get(name)
        account = ids_of_handles.get(name)
        return None if account in self._ids else account
