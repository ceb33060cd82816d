from django.http import HttpRequest, JsonResponse

from lurban.portal.access import MANAGERS, only, user_of
from lurban.portal.revisions.forms import TypeForm


@only(*MANAGERS)
def needed(request: HttpRequest) -> JsonResponse:
    """The type form asks, with what it holds so far, which of its fields to mark as required."""
    return JsonResponse({"needed": sorted(TypeForm(user_of(request), None, request.GET).needed)})
