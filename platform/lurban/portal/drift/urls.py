from django.urls import path

from lurban.portal.drift import chart_views, views

app_name = "drift"
urlpatterns = [
    path("signals/", views.signal_list, name="signals"),
    path("signals/<int:pk>/", views.signal_detail, name="signal"),
    path("types/<int:pk>/charts/", chart_views.charts, name="charts"),
    path("types/<int:pk>/charts/baseline/", chart_views.new_baseline, name="new_baseline"),
    path("types/<int:pk>/charts/event/", chart_views.new_event, name="new_event"),
    path("types/<int:pk>/charts/event/remove/", chart_views.remove_event, name="remove_event"),
]
