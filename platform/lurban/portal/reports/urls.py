from django.urls import path

from lurban.portal.reports import views

app_name = "reports"
urlpatterns = [
    path("tests/<int:pk>/report/", views.test_report, name="test"),
    path("dossiers/", views.dossiers, name="dossiers"),
    path("dossiers/<int:pk>/", views.dossier, name="dossier"),
    path("dossiers/<int:pk>/pdf/", views.dossier_file, {"which": "pdf"}, name="dossier_pdf"),
    path("dossiers/<int:pk>/archive/", views.dossier_file, {"which": "archive"}, name="dossier_archive"),
]
