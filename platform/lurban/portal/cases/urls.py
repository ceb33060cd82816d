from django.urls import path

from lurban.portal.cases import views

app_name = "cases"
urlpatterns = [
    path("cases/", views.case_list, name="list"),
    path("cases/<int:pk>/", views.detail, name="detail"),
    path("cases/<int:pk>/edit/", views.edit, name="edit"),
    path("cases/<int:pk>/attach/", views.attach, name="attach"),
    path("cases/attachments/<int:pk>/", views.attachment, name="attachment"),
]
