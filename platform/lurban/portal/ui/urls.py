from django.urls import path

from lurban.portal.ui import views

app_name = "ui"
urlpatterns = [path("glossary/", views.glossary, name="glossary")]
