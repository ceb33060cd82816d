from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, require, user_of
from lurban.portal.api import validated
from lurban.portal.cases import actions
from lurban.portal.cases.forms import MAX_TEXT, CaseFilter
from lurban.portal.cases.models import Attachment, Case
from lurban.portal.files.attachments import document_of
from lurban.portal.files.download import download, downloads


class CaseAttachmentSerializer(serializers.ModelSerializer[Attachment]):
    file = serializers.FileField(write_only=True)
    sha256 = serializers.CharField(source="file_id", read_only=True)

    class Meta:
        model = Attachment
        fields = ["id", "file", "file_name", "sha256", "added_at"]
        read_only_fields = ["file_name"]


class CaseSerializer(serializers.ModelSerializer[Case]):
    plant = serializers.CharField(source="plant.code", read_only=True)
    type = serializers.CharField(source="vehicle_type.code", read_only=True)
    tests = serializers.ListField(source="test_ids", child=serializers.CharField(), read_only=True)
    closing_tests = serializers.ListField(source="closing_test_ids", child=serializers.CharField(), read_only=True)
    cause = serializers.CharField(max_length=MAX_TEXT, allow_blank=True)
    action = serializers.CharField(max_length=MAX_TEXT, allow_blank=True)
    owner = serializers.CharField(allow_null=True, help_text="A user name.")
    attachments = CaseAttachmentSerializer(many=True, read_only=True)

    class Meta:
        model = Case
        fields = [
            "id", "plant", "type", "state", "next_step", "opened", "tests", *actions.NOTES, "closed", "closing_tests",
            "attachments",
        ]  # fmt: skip
        read_only_fields = ["state", "opened", "closed"]


class CaseViewSet(viewsets.ReadOnlyModelViewSet[Case]):
    """A case opens by itself for each sample that does not conform."""

    queryset = Case.objects.none()
    serializer_class = CaseSerializer
    filterset_class = CaseFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Case]:
        cases = Case.objects.visible_to(user_of(self.request))
        return cases.select_related("plant", "vehicle_type", "owner").prefetch_related("attachments")

    def partial_update(self, request: Request, pk: int) -> Response:
        """Record cause, action, owner and due date. With `action_date` the action is in effect."""
        require(user_of(request), *MANAGERS)
        case = self.get_object()
        notes = validated(CaseSerializer(data=request.data, partial=True))
        if name := notes.get("owner"):
            notes["owner"] = actions.possible_owners(case).filter(username=name).first()
            if notes["owner"] is None:
                raise Refusal(f"{name} is neither a CoP manager nor a member of the team at {case.plant}.")
        return Response(CaseSerializer(actions.update_case(user_of(request), case, **notes)).data)

    @extend_schema(request=CaseAttachmentSerializer, responses={201: CaseAttachmentSerializer})
    @action(["POST"], detail=True, url_path="attachments", parser_classes=[MultiPartParser])
    def attach(self, request: Request, pk: int) -> Response:
        """Attach a file."""
        require(user_of(request), *UPLOADERS)
        case = self.get_object()
        sent = validated(CaseAttachmentSerializer(data=request.data))
        attached = actions.attach(user_of(request), case, *document_of(sent["file"]))
        return Response(CaseAttachmentSerializer(attached).data, 201)

    @extend_schema(responses=downloads())
    @action(["GET"], detail=True, url_path="attachments/<int:attachment>")
    def attachment(self, request: Request, pk: int, attachment: int) -> HttpResponse:
        """Download an attached file."""
        found = get_object_or_404(self.get_object().attachments, pk=attachment)
        return download(found.file.read(), found.file_name)


router = SimpleRouter(use_regex_path=False)
router.register("cases", CaseViewSet, basename="case")
urlpatterns = router.urls
