from django.urls import path

from lurban.portal.equipment import _sharing_views, views

app_name = "equipment"
urlpatterns = [
    path("equipment/", views.equipment_list, name="list"),
    path("equipment/new/", views.add, name="add"),
    path("equipment/<int:pk>/", views.detail, name="detail"),
    path("equipment/<int:pk>/edit/", views.edit, name="edit"),
    path("equipment/<int:pk>/share/", _sharing_views.share, name="share"),
    path("equipment/<int:pk>/join/", _sharing_views.join, name="join"),
    path("equipment/<int:pk>/separate/", _sharing_views.separate, name="separate"),
    path("equipment/<int:pk>/uncertified-tests/", views.uncertified_tests, name="uncertified_tests"),
    path("equipment/<int:pk>/certificates/new/", views.add_certificate, name="add_certificate"),
    path("equipment/<int:pk>/events/new/", views.add_event, name="add_event"),
    path("equipment/certificates/<int:pk>/file/", views.certificate_file, name="certificate_file"),
    path("equipment/certificates/<int:pk>/withdraw/", views.withdraw_certificate, name="withdraw_certificate"),
    path("equipment/events/<int:pk>/remove/", views.remove_event, name="remove_event"),
]
