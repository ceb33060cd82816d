from django.urls import path

from lurban.portal.journal import views

app_name = "journal"
urlpatterns = [
    path("log/", views.entries, name="list"),
    path("log/<int:pk>/", views.entry, name="entry"),
    path("log/verify/", views.verification, name="verify"),
]
