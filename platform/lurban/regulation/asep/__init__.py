"""The Additional Sound Emission Provisions: §6.2.3 and Annex 7."""

from lurban.regulation.asep.applicability import exemption, outside_scope
from lurban.regulation.asep.editions import REGULATION_540_2014, SUPPLEMENT_2, SUPPLEMENT_9
from lurban.regulation.asep.points import max_engine_speed

__all__ = ["REGULATION_540_2014", "SUPPLEMENT_2", "SUPPLEMENT_9", "exemption", "max_engine_speed", "outside_scope"]
