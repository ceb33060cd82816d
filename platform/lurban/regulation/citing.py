"""Citing a text that shares the procedures of UN Regulation No. 51, but numbers its paragraphs otherwise."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from lurban.regulation.outcome import Finding, Step
from lurban.regulation.wording import Said


@dataclass(frozen=True, eq=False)
class Renumbering:
    own: Mapping[str, str]
    """By the beginning of a citation of R51. The longest that fits is replaced, and the rest of the number stays."""

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        longest_first = "|".join(map(re.escape, sorted(self.own, key=len, reverse=True)))
        return re.compile(rf"(?<![IV\d] )(?:{longest_first})(?!\d)")

    def __call__(self, text: str) -> str:
        if "Annex" not in text and "§" not in text:
            return text
        own = _renumbered(self, text)
        return Said(own, text.code, text.values) if isinstance(text, Said) else own

    def step(self, step: Step) -> Step:
        return step._replace(label=self(step.label), paragraph=self(step.paragraph))

    def finding(self, finding: Finding) -> Finding:
        code, severity, *words = finding
        return Finding(code, severity, *map(self, words))


@lru_cache(maxsize=4096)
def _renumbered(numbering: Renumbering, text: str) -> str:
    return numbering._pattern.sub(lambda found: numbering.own[found[0]], text)
