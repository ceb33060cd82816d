from django.urls import path

from lurban.portal.oversight.views import audits, comments, verifications

app_name = "oversight"
urlpatterns = [
    path("oversight/", comments.thread_list, name="comments"),
    path("oversight/comment/<str:kind>/<int:pk>/", comments.comment, name="comment"),
    path("oversight/threads/<int:pk>/reply/", comments.reply, name="reply"),
    path("oversight/audit-samples/", audits.request_list, name="requests"),
    path("oversight/audit-samples/new/", audits.add, name="add_request"),
    path("oversight/audit-samples/<int:pk>/", audits.detail, name="request"),
    path("oversight/audit-samples/<int:pk>/cancel/", audits.cancel, name="cancel_request"),
    path("oversight/verifications/", verifications.verification_list, name="verifications"),
    path("oversight/verifications/new/", verifications.add, name="add_verification"),
    path("oversight/verifications/<int:pk>/", verifications.detail, name="verification"),
    path("oversight/verifications/<int:pk>/report/", verifications.report, name="verification_report"),
    path("oversight/verifications/<int:pk>/withdraw/", verifications.withdraw, name="withdraw_verification"),
]
