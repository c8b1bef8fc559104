"""The earlier codes of farms and trucks, which still mean those farms and trucks."""

from collections.abc import Collection, Mapping

from feedroute.pipeline.model.farm import id_key


class Codes:
    """Made from each earlier code with the one that replaced it."""

    def __init__(self, changed: Mapping[str, str]) -> None:
        self.changed = {id_key(old): new for old, new in changed.items() if id_key(old) != id_key(new)}

    def __bool__(self) -> bool:
        return bool(self.changed)

    def now(self, code: str) -> str:
        return self.changed.get(id_key(code), code)

    def keys_of(self, code: str) -> list[str]:
        """Return the `id_key` of the present code of this farm or truck, and then those of its earlier ones."""
        present = id_key(self.now(code))
        return [present, *(old for old, new in self.changed.items() if id_key(new) == present)]

    def after(self, changes: Mapping[str, str], in_use: Collection[str]) -> dict[str, str]:
        """Return each earlier code with its latest, after further changes. One that is `in_use` again is dropped."""
        later, taken = Codes(changes), set(map(id_key, in_use))
        every = {old: later.now(new) for old, new in self.changed.items()} | later.changed
        return {old: new for old, new in every.items() if old not in taken and old != id_key(new)}
