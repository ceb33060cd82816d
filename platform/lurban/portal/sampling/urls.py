from django.urls import path

from lurban.portal.sampling import list_views, sample_page, views

app_name = "sampling"
SERIES = "sampling/types/<int:pk>/plants/<int:plant_pk>/"
urlpatterns = [
    path("samples/<int:pk>/", sample_page.sample_page, name="sample"),
    path("sampling/", views.risk_list, name="list"),
    path("sampling/plans/", views.plan_list, name="plans"),
    path("sampling/plans/new/", views.choose_series, name="choose"),
    path(SERIES, views.series_detail, name="series"),
    path(f"{SERIES}plan/", views.edit_plan, name="plan"),
    path(f"{SERIES}list/", list_views.upload_list, name="upload_list"),
    path("sampling/lists/", list_views.all_lists, name="lists"),
    path("sampling/lists/new/", list_views.upload_list, name="upload_lists"),
    path("sampling/lists/<int:pk>/vehicles/", list_views.download_list, name="download_list"),
    path("sampling/lists/<int:pk>/remove/", list_views.remove_list, name="remove_list"),
    path("sampling/lists/<int:pk>/draw/", list_views.new_draw, name="new_draw"),
    path("sampling/draws/<int:pk>/", list_views.draw_detail, name="draw"),
    path("sampling/draws/<int:pk>/vehicles/", list_views.download_draw, name="download_draw"),
]
