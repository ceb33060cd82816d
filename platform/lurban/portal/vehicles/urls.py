from django.urls import path

from lurban.portal.vehicles import views

app_name = "vehicles"
urlpatterns = [
    path("types/", views.type_list, name="list"),
    path("types/<int:pk>/", views.detail, name="detail"),
]
