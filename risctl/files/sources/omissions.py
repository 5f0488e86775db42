"""What a reader has passed over although it might be data, so that the user can be told."""

from collections import Counter, defaultdict

_SHOWN = 10  # places for each reason, before the rest are counted


class Omissions:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)
        self._counts = Counter[str]()

    def add(self, reason: str, place: str) -> None:
        """Such as 'skipped as a comment' and 'line 3'."""
        self._counts[reason] += 1
        if self._counts[reason] <= _SHOWN:
            self._places[reason].append(place)

    def add_garbled(self, line: int) -> None:
        self.add("names may be garbled, so save the file as UTF-8", f"line {line}")

    def warnings(self) -> list[str]:
        """One for each reason."""
        told = []
        for reason, places in self._places.items():
            rest = self._counts[reason] - len(places)
            told.append(f"{reason}: {', '.join(places)}" + (f" and {rest} more" if rest else ""))
        return told

    def remark(self) -> str:
        """For the end of an error that they may explain."""
        return "".join(f" ({warning})" for warning in self.warnings())
