"""Pick one of the methods in a text, or list them with their orders."""

from fastmi.errors import InputError, quoted
from fastmi.readers.choice import Ambiguous, Choice, Reading
from fastmi.readers.sheet import Contents

_MOST_JUDGED = 40  # methods whose order is looked up for the list


class Menu:
    """The methods of a text, under the relations and the tolerance that the user judges by."""

    def __init__(self, contents: Contents, says_half: bool, vanish: tuple[str, ...], tolerance: float | None) -> None:
        self._contents, self._says_half, self._judging = contents, says_half, (vanish, tolerance)

    def _choice(self, name: str) -> Choice:
        if isinstance(sheet := self._contents.methods[name], InputError):
            raise sheet
        return Choice(sheet._replace(says_half=self._says_half), *self._judging)

    def _reading(self, name: str) -> Reading:
        try:
            variant = (choice := self._choice(name)).select(frozenset())
        except InputError as error:
            return Reading(None, str(error).partition(". Choose a reading")[0], (), name)
        return Reading(choice.reading(variant).order, choice.how(variant), (), name)

    def listed(self, but: str | None = None) -> list[Reading]:
        """Return a reading of each method."""
        names = [name for name in self._contents.methods if name != but]
        unjudged = [Reading(None, "not judged, as the text has so many", (), name) for name in names[_MOST_JUDGED:]]
        return [*map(self._reading, names[:_MOST_JUDGED]), *unjudged]

    def _named(self, pick: str) -> list[str]:
        """Return the methods that a name means: as it is, in any letter case, or as a part such as the class."""
        names = dict(self._contents.aliases) | {name: name for name in self._contents.methods}
        for is_meant in (
            lambda name: name == pick,
            lambda name: name.lower().replace("_", "") == pick.lower().replace("_", ""),
            lambda name: pick.lower() in name.lower().replace(":", ".").replace("=", ".").split("."),
        ):
            if found := list(dict.fromkeys(own for name, own in names.items() if is_meant(name))):
                return found
        return []

    def picked(self, pick: str | None) -> tuple[str, Choice]:
        """Return the method of a name. Without one, return the only method, or the one built from all the others."""
        methods, main = self._contents.methods, self._contents.main
        if pick is not None and not isinstance(pick, str):
            raise InputError(f"pick must be the name of a method in the text, not {quoted(pick)}")
        if pick is not None and list(methods) == [""]:
            raise InputError(f"it holds one method, which has no name, so {quoted(pick)} cannot be picked")
        found = self._named(pick) if pick is not None else [main] if main else list(methods)
        if len(found) == 1:
            return found[0], self._choice(found[0])
        readings = self.listed()
        cause = "it holds several methods" if found else f"it has no method {quoted(pick)}"
        raise Ambiguous(f"{cause}. Pick one:{''.join(f'{chr(10)}  {each}' for each in readings)}", readings)
