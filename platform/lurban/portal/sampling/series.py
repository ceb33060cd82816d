from django.db.models import F, QuerySet

from lurban.portal.accounts.models import User
from lurban.portal.drift.models import Watch


def series_for(user: User) -> QuerySet[Watch]:
    """Those that need testing most come first."""
    watches = Watch.objects.visible_to(user).filter(is_principal=True).select_related("plant", "vehicle_type")
    return watches.order_by(
        "recommended_days", F("chance_ahead").desc(nulls_last=True), "vehicle_type__code", "plant__code"
    )
