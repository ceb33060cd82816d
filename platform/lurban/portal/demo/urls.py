from django.urls import path

from lurban.portal.demo import views

app_name = "demo"
urlpatterns = [path("demo/sample.csv", views.sample, name="sample")]
