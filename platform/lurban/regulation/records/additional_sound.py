"""The columns that only ASEP (Annex 7) and RD-ASEP (Annex 9) read."""

from dataclasses import dataclass
from typing import Annotated

from lurban.regulation.records.columns import Column

GROUP = "ASEP and RD-ASEP"


@dataclass(frozen=True, kw_only=True)
class AdditionalSoundDeclaration:
    """Part of VehicleType."""

    asep_method: Annotated[str, Column("ASEP method", choices=("slope", "l_urban"), group=GROUP)] = "slope"
    avas: Annotated[bool, Column("Has an AVAS", group=GROUP)] = False
    sound_enhancement: Annotated[bool, Column("Has exterior sound enhancement", group=GROUP)] = False


@dataclass(slots=True, kw_only=True)
class AdditionalSoundOfTest:
    """Part of VehicleTest."""


@dataclass(slots=True)
class AdditionalSoundOfRun:
    """Part of Run."""
