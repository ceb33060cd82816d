from django.urls import path

from lurban.portal.notices import views

app_name = "notices"
urlpatterns = [
    path("notices/", views.notices, name="list"),
    path("notices/<int:pk>/open/", views.open_notice, name="open"),
    path("notices/read/", views.read_all, name="read_all"),
    path("account/mail/", views.mail_choices, name="choices"),
]
