from django.urls import path

from lurban.portal.organisations import views

app_name = "organisations"
urlpatterns = [
    path("set-up/", views.set_up, name="guide"),
    path("organisations/", views.organisations, name="list"),
    path("organisations/manufacturers/add/", views.manufacturer, name="add_manufacturer"),
    path("organisations/manufacturers/<int:pk>/", views.manufacturer, name="manufacturer"),
    path("organisations/authorities/add/", views.authority, name="add_authority"),
    path("organisations/authorities/<int:pk>/", views.authority, name="authority"),
    path("plants/", views.plants, name="plants"),
    path("plants/add/", views.plant, name="add_plant"),
    path("plants/<int:pk>/", views.plant, name="plant"),
]
