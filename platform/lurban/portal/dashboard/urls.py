from django.urls import path

from lurban.portal.dashboard import views

app_name = "dashboard"
urlpatterns = [
    path("", views.home, name="home"),
    path("trends/<int:pk>/", views.type_page, name="type"),
]
