"""Real Driving ASEP: §5.1.1 and Annex 9. It is monitored, and never decides conformity."""

from lurban.regulation.rd_asep.applicability import not_required, outside_scope
from lurban.regulation.rd_asep.parameters import SUPPLEMENT_9_SETS
from lurban.regulation.rd_asep.procedure import RdAsep

SUPPLEMENT_9 = RdAsep(SUPPLEMENT_9_SETS)

__all__ = ["SUPPLEMENT_9", "not_required", "outside_scope"]
