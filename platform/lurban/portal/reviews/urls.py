from django.urls import path

from lurban.portal.reviews import views

app_name = "reviews"
urlpatterns = [
    path("reviews/", views.review_list, name="list"),
    path("reviews/new/", views.review, name="new"),
]
