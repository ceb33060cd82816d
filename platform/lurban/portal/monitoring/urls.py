from django.urls import path

from lurban.portal.monitoring import views
from lurban.portal.monitoring.models import FILES

app_name = "monitoring"
urlpatterns = [
    path("submissions/", views.submissions, name="list"),
    path("submissions/new/", views.new, name="new"),
    path("submissions/<int:pk>/", views.detail, name="detail"),
    path("submissions/<int:pk>/revise/", views.revise, name="revise"),
    path("submissions/<int:pk>/accept/", views.decide, {"accepted": True}, name="accept"),
    path("submissions/<int:pk>/return/", views.decide, {"accepted": False}, name="return"),
    *(path(f"submissions/<int:pk>/{kind}/", views.file, {"kind": kind}, name=kind) for kind in FILES),
]
