from django.urls import path

from lurban.portal.results import views, withdrawal_views

app_name = "results"
urlpatterns = [
    path("tests/", views.test_list, name="tests"),
    path("tests/<int:pk>/", views.test_page, name="test"),
    path("tests/<int:pk>/runs.xlsx", views.test_runs, name="runs"),
    path("tests/<int:pk>/withdraw/", withdrawal_views.withdraw, name="withdraw"),
    path("samples/", views.sample_list, name="samples"),
    path("results/", views.result_list, name="results"),
]
