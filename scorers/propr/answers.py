"""The key words of the items' answers, which show which way a file's codes run."""

import re
from dataclasses import dataclass

from hscore.scorers.engine.reading.kinds import Level
from hscore.scorers.propr import forms

# Each lists the answers in the order of their official codes, from 1 to 5.
_OFTEN = ("never", "rarely", "sometimes", "often|usually", "always")
_MUCH = ("not at all", "a little(?: bit)?", "somewhat", "quite a bit", "very much")
_ABLE = (
    r"unable(?: to(?: do)?)?|can ?not do",
    r"(?:with )?much difficulty",
    r"(?:with )?some difficulty",
    r"(?:with )?(?:a )?little difficulty",
    r"(?:no|without(?: any)?) difficulty",
)
_BY_DOMAIN: dict[str, tuple[str, ...]] = {
    "anxiety": _OFTEN,
    "depression": _OFTEN,
    "pain": _MUCH,
    "physical": _ABLE,
    "social": _OFTEN[::-1],
}
# The other banks mix items of both directions, so only those of PROMIS-29+2 are known.
_BY_ITEM = {
    "Sleep109": ("very good", "good", "fair", "poor", "very poor"),
    "Sleep116": _MUCH[::-1],
}
_AROUND_WORDS = re.compile(r"^[\W\d_]+|[\W\d_]+$")


@dataclass(frozen=True)
class ItemAnswer(Level):
    """A code, or an answer's words alone.

    Words beside a code never overrule it, nor make it invalid as a `Level`'s would: a file may
    have the wrong labels over the right codes.
    """

    official: tuple[str, ...] = ()

    @classmethod
    def to(cls, item: str, domain: str, highest: int = 5) -> "ItemAnswer":
        is_usual = any(item == usual.item for usual in forms.items_of(domain))
        words = _BY_ITEM.get(item) or _BY_DOMAIN.get(domain, _MUCH if is_usual else ())
        return cls(1, highest, official=words if len(words) == highest else ())

    def read(self, text: str, decimal: str | None) -> float | None:
        if any(character.isdigit() for character in text):
            return super().read(text, decimal)
        return self.official_code(text)

    def official_code(self, text: str) -> int | None:
        """Give the code that PROMIS has for a folded label's words, whatever code it shows."""
        words = _AROUND_WORDS.sub("", text)
        matches = (re.fullmatch(pattern, words) for pattern in self.official)
        return next((code for code, match in enumerate(matches, 1) if match), None)
