from django.urls import path

from lurban.portal.summary import plant_page, views

app_name = "summary"
urlpatterns = [
    path("review/", views.review, name="review"),
    path("review/review.pdf", views.review, {"suffix": "pdf"}, name="pdf"),
    path("review/review.xlsx", views.review, {"suffix": "xlsx"}, name="workbook"),
    path("plants/<int:pk>/overview/", plant_page.plant_page, name="plant"),
]
