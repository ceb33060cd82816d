from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import Role, require, user_of
from lurban.portal.api import validated
from lurban.portal.files.attachments import document_of
from lurban.portal.organisations.models import Plant
from lurban.portal.oversight import comments
from lurban.portal.oversight.audits import cancel_request, request_audit, require_right_to_cancel
from lurban.portal.oversight.forms import MAX_TEXT, RequestFilter, ThreadFilter, VerificationFilter
from lurban.portal.oversight.models import AuditRequest, Comment, Thread, Verification
from lurban.portal.oversight.verifications import record_verification
from lurban.portal.vehicles.models import VehicleType


class CommentSerializer(serializers.ModelSerializer[Comment]):
    author = serializers.CharField(source="author.username", read_only=True)
    text = serializers.CharField(max_length=MAX_TEXT)
    wants_reply = serializers.BooleanField(default=True, write_only=True, help_text="Only an auditor can ask for one.")

    class Meta:
        model = Comment
        fields = ["id", "thread", "author", "by_authority", "text", "wants_reply", "at"]
        read_only_fields = ["thread", "by_authority"]


class NewCommentSerializer(serializers.Serializer[None]):
    about = serializers.ChoiceField(list(comments.SUBJECTS))
    id = serializers.IntegerField(help_text="Of the test, the type or the batch.")
    text = serializers.CharField(max_length=MAX_TEXT)
    wants_reply = serializers.BooleanField(default=True)


class ThreadSerializer(serializers.ModelSerializer[Thread]):
    authority = serializers.CharField(source="authority.code")
    type_id = serializers.IntegerField(source="vehicle_type_id", allow_null=True)
    comments = CommentSerializer(many=True)

    class Meta:
        model = Thread
        fields = ["id", "authority", "title", "test", "type_id", "batch", "awaits_reply", "comments"]


class ThreadViewSet(viewsets.ReadOnlyModelViewSet[Thread]):
    """An authority's comments on a test, a type or a batch, with the manufacturer's replies."""

    queryset = Thread.objects.none()
    serializer_class = ThreadSerializer
    filterset_class = ThreadFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Thread]:
        return comments.threads(user_of(self.request))

    @extend_schema(request=NewCommentSerializer, responses={201: CommentSerializer})
    def create(self, request: Request) -> Response:
        """Comment as an auditor. A second comment on the same subject joins the thread."""
        user = user_of(request)
        require(user, Role.AUDITOR)
        sent = validated(NewCommentSerializer(data=request.data))
        subject = comments.find_subject(user, sent.pop("about"), sent.pop("id"))
        return Response(CommentSerializer(comments.comment(user, subject, **sent)).data, 201)

    @extend_schema(request=CommentSerializer, responses={201: CommentSerializer})
    @action(["POST"], detail=True)
    def reply(self, request: Request, pk: int) -> Response:
        """Write in a thread."""
        thread = self.get_object()
        sent = validated(CommentSerializer(data=request.data))
        return Response(CommentSerializer(comments.reply(user_of(request), thread, **sent)).data, 201)


class AuditSampleSerializer(serializers.ModelSerializer[AuditRequest]):
    authority = serializers.CharField(source="authority.code", read_only=True)
    plant = serializers.CharField(source="plant.code", read_only=True)
    type = serializers.CharField(source="vehicle_type.code", read_only=True)
    plant_id = serializers.IntegerField()
    type_id = serializers.IntegerField(source="vehicle_type_id")
    vehicles = serializers.IntegerField(default=1)
    tests = serializers.ListField(source="test_ids", child=serializers.CharField(), read_only=True)

    class Meta:
        model = AuditRequest
        fields = [
            "id", "authority", "plant", "type", "plant_id", "type_id", "requested", "vehicles", "due", "note", "state",
            "next_step", "tests", "cancellation_reason", "joined_as",
        ]  # fmt: skip
        read_only_fields = ["requested", "state", "cancellation_reason", "joined_as"]
        extra_kwargs = {"note": {"max_length": MAX_TEXT}}


class CancellationSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=MAX_TEXT)


class AuditSampleViewSet(viewsets.ReadOnlyModelViewSet[AuditRequest]):
    """Requests for an audit sample. Tests with the purpose `audit` fulfil them."""

    queryset = AuditRequest.objects.none()
    serializer_class = AuditSampleSerializer
    filterset_class = RequestFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[AuditRequest]:
        return AuditRequest.objects.visible_to(user_of(self.request)).select_related(
            "plant", "vehicle_type", "authority"
        )

    def create(self, request: Request) -> Response:
        """Request an audit sample."""
        user = user_of(request)
        require(user, Role.AUDITOR)
        asked = validated(AuditSampleSerializer(data=request.data))
        plant = get_object_or_404(Plant.objects.visible_to(user), pk=asked.pop("plant_id"))
        vehicle_type = get_object_or_404(VehicleType.objects.visible_to(user), pk=asked.pop("vehicle_type_id"))
        return Response(AuditSampleSerializer(request_audit(user, plant, vehicle_type, **asked)).data, 201)

    @extend_schema(request=CancellationSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: int) -> Response:
        """Cancel an open request: as its authority, or as a manager once the type has left that authority."""
        audit = self.get_object()
        require_right_to_cancel(user_of(request), audit)
        sent = validated(CancellationSerializer(data=request.data))
        cancel_request(user_of(request), audit, sent["reason"])
        return Response(AuditSampleSerializer(self.get_object()).data)


class VerificationSerializer(serializers.ModelSerializer[Verification]):
    authority = serializers.CharField(source="authority.code", read_only=True)
    plant = serializers.CharField(source="plant.code", read_only=True)
    plant_id = serializers.IntegerField()
    next_due = serializers.DateField(required=False, help_text="Two years after the date, if not given.")
    file = serializers.FileField(write_only=True, required=False)

    class Meta:
        model = Verification
        fields = [
            "id", "authority", "plant", "plant_id", "date", "outcome", "report", "next_due", "file", "file_name",
            "withdrawal_reason",
        ]  # fmt: skip
        read_only_fields = ["file_name", "withdrawal_reason"]
        extra_kwargs = {"report": {"max_length": MAX_TEXT}}


class VerificationViewSet(viewsets.ReadOnlyModelViewSet[Verification]):
    """The authorities' verifications of plants (§8.2)."""

    queryset = Verification.objects.none()
    serializer_class = VerificationSerializer
    filterset_class = VerificationFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Verification]:
        return Verification.objects.visible_to(user_of(self.request)).select_related("plant", "authority")

    def create(self, request: Request) -> Response:
        """Record a verification."""
        user = user_of(request)
        require(user, Role.AUDITOR)
        facts = validated(VerificationSerializer(data=request.data))
        plant = get_object_or_404(Plant.objects.visible_to(user), pk=facts.pop("plant_id"))
        document = document_of(facts.pop("file")) if "file" in facts else None
        return Response(VerificationSerializer(record_verification(user, plant, document=document, **facts)).data, 201)


router = SimpleRouter(use_regex_path=False)
router.register("comments", ThreadViewSet, basename="thread")
router.register("audit-samples", AuditSampleViewSet, basename="audit-sample")
router.register("verifications", VerificationViewSet, basename="verification")
urlpatterns = router.urls
