from django.urls import path

from lurban.portal.revisions import join_views, needed, views

app_name = "revisions"
urlpatterns = [
    path("types/new/", views.edit, name="add_type"),
    path("types/needed/", needed.needed, name="needed"),
    path("types/import/", views.import_types, name="import_types"),
    path("types/<int:pk>/edit/", views.edit, name="edit_type"),
    path("types/<int:pk>/variants/new/", views.add_variant, name="add_variant"),
    path("types/join/", join_views.join, name="join"),
    path("types/changes/", views.revision_list, name="list"),
    path("types/changes/older-rules/", views.older_rules, name="older_rules"),
    path("types/changes/reevaluate/", views.reevaluate, name="reevaluate"),
    path("types/changes/<int:pk>/", views.detail, name="detail"),
    path("types/changes/<int:pk>/decide/", views.decide, name="decide"),
]
