from django.urls import path

from lurban.portal.additional_sound import views

app_name = "additional_sound"
urlpatterns = [
    path("additional-sound/", views.fleet_page, name="fleet"),
    path("additional-sound/plans/", views.plans, name="plans"),
    path("additional-sound/plans/new/", views.new_plan, name="new_plan"),
    path("additional-sound/plans/<int:pk>/", views.plan, name="plan"),
    path("additional-sound/plans/<int:pk>/run-sheet/", views.plan_sheet, name="plan_sheet"),
    path("additional-sound/assessments/", views.assessments, name="assessments"),
    path("additional-sound/assessments/new/", views.new_assessment, name="new_assessment"),
    path("additional-sound/assessments/<int:pk>/", views.assessment, name="assessment"),
    path("additional-sound/assessments/<int:pk>/file/", views.assessment_file, name="assessment_file"),
    path("types/<int:pk>/asep-statement/", views.statement, name="statement"),
]
