from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import FormParser, JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lurban.portal.access import UPLOADERS, require, user_of
from lurban.portal.api import validated
from lurban.portal.batches import uploads, withdrawal
from lurban.portal.batches.checking import check
from lurban.portal.batches.evidence import file_for
from lurban.portal.batches.filters import BatchFilter
from lurban.portal.batches.models import Batch, FurtherRuns, Kind
from lurban.portal.batches.reading import Upload
from lurban.portal.files.api_input import PARSERS, TableSerializer, sent_table
from lurban.portal.files.download import download, downloads


class UploadSerializer(TableSerializer):
    kind = serializers.ChoiceField(Kind.choices, default=Kind.RUNS)
    reason = serializers.CharField(
        default="", allow_blank=True, max_length=2000, help_text="Needed if the file corrects stored tests."
    )
    create_missing = serializers.BooleanField(default=False, help_text="History only: create unknown plants and types.")
    check_only = serializers.BooleanField(default=False, help_text="Answer with verdicts and errors; store nothing.")
    further_runs = serializers.ChoiceField(
        FurtherRuns.choices,
        default=FurtherRuns.REPLACE,
        help_text="For a file with only further runs of a stored test.",
    )


class WithdrawalSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=2000)
    keep_repeated = serializers.BooleanField(default=True, help_text="What a later file holds too goes on counting.")


class BatchSerializer(serializers.ModelSerializer[Batch]):
    sha256 = serializers.CharField(source="file_id")
    uploaded_by = serializers.CharField(source="uploaded_by.username")
    file_name = serializers.CharField()
    progress = serializers.IntegerField(help_text="Per cent.")
    message = serializers.CharField(source="failure")

    OF_THE_WHOLE_FILE = (
        "file_name",
        "total",
        "stored",
        "skipped",
        "corrected",
        "completed",
        "errors",
        "question",
        "notes",
        "message",
        "options",
    )

    class Meta:
        model = Batch
        fields = [
            "id", "state", "progress", "kind", "file_name", "sha256", "uploaded_by", "uploaded_at", "finished_at",
            "total", "stored", "skipped", "corrected", "message", "question", "notes", "options",
            "correction_reason", "withdrawn_at", "withdrawal_reason", "continued_in", "completed",
        ]  # fmt: skip

    def get_fields(self) -> dict[str, Any]:
        # A serializer has `errors` of its own, so the field cannot be declared under that name.
        fields = {**super().get_fields(), "errors": serializers.JSONField(source="problems")}
        for name in self.OF_THE_WHOLE_FILE:
            fields[name].allow_null = True
        return fields

    def to_representation(self, instance: Batch) -> dict[str, Any]:
        shown = super().to_representation(instance)
        return shown | dict.fromkeys(self.OF_THE_WHOLE_FILE) if instance.is_mixed else shown


class BatchViewSet(viewsets.ReadOnlyModelViewSet[Batch]):
    queryset = Batch.objects.none()
    serializer_class = BatchSerializer
    filterset_class = BatchFilter
    parser_classes = PARSERS

    def get_queryset(self) -> QuerySet[Batch]:
        return Batch.seen_by(user_of(self.request)).select_related("uploaded_by")

    @extend_schema(request=UploadSerializer, responses={202: BatchSerializer, 200: OpenApiTypes.OBJECT})
    def create(self, request: Request) -> Response:
        """Upload a file. The same bytes again give the same id."""
        user = user_of(request)
        require(user, *UPLOADERS)
        sent = sent_table(request, UploadSerializer)
        kind, reason, create = (sent.fields[name] for name in ("kind", "reason", "create_missing"))
        if sent.fields["check_only"]:
            uploads.check_rights(user, sent.manufacturer, kind, reason, create)
            return Response(
                check(Upload(user, sent.manufacturer.pk, sent.content, sent.name, kind, sent.options, create))
            )
        asked = (kind, sent.options, reason, create, sent.fields["further_runs"])
        batch = uploads.accept(user, sent.manufacturer, sent.content, sent.name, *asked)
        return Response(self.get_serializer(self.get_queryset().get(pk=batch.pk)).data, status=202)

    @extend_schema(request=WithdrawalSerializer)
    @action(detail=True, methods=["post"], parser_classes=[JSONParser, FormParser, MultiPartParser])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Its tests stay visible but no longer count."""
        batch, given = self.get_object(), WithdrawalSerializer(data=request.data)
        withdrawal.require_right(user_of(request), batch)
        withdrawal.withdraw(user_of(request), batch, **validated(given))
        return Response(self.get_serializer(batch).data)

    @extend_schema(responses=downloads())
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """The original, or an extract where the file holds plants or types that the caller may not see."""
        name, content, _ = file_for(self.get_object(), user_of(request))
        return download(content, name)


_router = routers.SimpleRouter()
_router.register("batches", BatchViewSet)
urlpatterns = _router.urls
