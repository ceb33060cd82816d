from django.urls import path

from lurban.portal.batches import upload_views, views

app_name = "batches"
urlpatterns = [
    path("upload/", upload_views.upload, name="upload"),
    path("upload/answers/<int:pk>/forget/", upload_views.forget, name="forget"),
    path("templates/<slug:kind>.xlsx", upload_views.template, name="template"),
    path("batches/", views.batch_list, name="list"),
    path("batches/together/", views.together, name="together"),
    path("batches/<int:pk>/", views.detail, name="detail"),
    path("batches/<int:pk>/answer/", views.answer, name="answer"),
    path("batches/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("batches/<int:pk>/file/", views.file, name="file"),
]
