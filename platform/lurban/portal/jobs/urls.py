from django.urls import path

from lurban.portal.jobs import views

app_name = "jobs"
urlpatterns = [
    path("jobs/", views.job_list, name="list"),
    path("jobs/<int:pk>/retry/", views.retry, name="retry"),
]
