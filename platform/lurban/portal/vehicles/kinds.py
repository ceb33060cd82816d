"""The kinds of test that a user has to do with. Menus, lists and templates offer no other."""

from django.http import HttpRequest

from lurban.portal.access import user_of
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import RULE_SETS, RuleSet
from lurban.regulation.records import KindOfTest


def rules_seen(request: HttpRequest) -> list[RuleSet]:
    """Those of the declared types in the user's scope, asked for once in a request."""
    if "rules_seen" not in vars(request):
        declared = VehicleType.objects.visible_to(user_of(request)).filter(current__isnull=False).order_by()
        names = set(declared.values_list("current__declared__rules", flat=True).distinct())
        vars(request)["rules_seen"] = [rules for name, rules in RULE_SETS.items() if name in names]
    seen: list[RuleSet] = vars(request)["rules_seen"]
    return seen


def kinds_seen(request: HttpRequest) -> list[KindOfTest]:
    """Empty until a type is declared."""
    return list(dict.fromkeys(rules.kind for rules in rules_seen(request)))
