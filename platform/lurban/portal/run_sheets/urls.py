from django.urls import path

from lurban.portal.run_sheets import views

app_name = "run_sheets"
urlpatterns = [
    path("sheets/", views.sheet_list, name="list"),
    path("sheets/new/", views.start, name="start"),
    path("sheets/<int:pk>/", views.detail, name="detail"),
    path("sheets/<int:pk>/runs/<int:run_id>/", views.run, name="run"),
    path("sheets/<int:pk>/facts/", views.facts, name="facts"),
    path("sheets/<int:pk>/finish/", views.finish, name="finish"),
    path("sheets/<int:pk>/abandon/", views.abandon, name="abandon"),
    path("tests/<int:pk>/sheet/", views.amend, name="amend"),
]
