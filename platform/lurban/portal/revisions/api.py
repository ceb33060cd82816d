from typing import Any

from django.db.models import QuerySet
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, views, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lurban.intake import InputRefused, read_types
from lurban.portal.access import MANAGERS, require, user_of
from lurban.portal.api import validated
from lurban.portal.files.api_input import PARSERS, TableSerializer, sent_table
from lurban.portal.organisations.choosing import manufacturer_for
from lurban.portal.revisions import actions
from lurban.portal.revisions.models import Revision, SampleChange, VerdictChange
from lurban.portal.ui.filters import ManufacturerFilter


class TypeImportSerializer(TableSerializer):
    reason = serializers.CharField(default="", allow_blank=True, max_length=2000)
    valid_from = serializers.DateField(required=False, help_text="Earlier tests keep the version that they have.")
    preview = serializers.BooleanField(default=False, help_text="Changes wait for POST revisions/ID/apply/.")


class TypeImportView(views.APIView):
    parser_classes = PARSERS

    @extend_schema(request=TypeImportSerializer, responses={200: OpenApiTypes.OBJECT, 400: OpenApiTypes.OBJECT})
    def post(self, request: Request) -> Response:
        """Add types, and make a new version of each that differs. Their stored tests are judged again.

        Each variant counts as one.
        """
        user = user_of(request)
        require(user, *MANAGERS)
        sent = sent_table(request, TypeImportSerializer)
        try:
            reading = read_types(sent.content, sent.name, sent.options)
        except InputRefused as refusal:
            told = refusal.to_json()
            return Response({"detail": told["message"], "errors": told["problems"], "question": told["question"]}, 400)
        reason = sent.fields["reason"] or f"Imported from {sent.name}"
        revision = actions.change_types(
            user, sent.manufacturer, reading.records, reason, sent.fields.get("valid_from"), sent.fields["preview"]
        )
        replaced = [old for _, old in revision.compared()] if revision else []
        created, unchanged = replaced.count(None), max(0, len(reading.records) - len(replaced))
        counts = {"created": created, "changed": len(replaced) - created, "unchanged": unchanged}
        return Response({**counts, "revision": revision.pk if revision else None, "notes": reading.notes})


class VerdictChangeSerializer(serializers.ModelSerializer[VerdictChange]):
    test_id = serializers.CharField(source="test.test_id")

    class Meta:
        model = VerdictChange
        fields = ["test", "test_id", "before", "after"]


class SampleChangeSerializer(serializers.ModelSerializer[SampleChange]):
    plant = serializers.CharField(source="plant.code")
    type = serializers.SerializerMethodField()

    class Meta:
        model = SampleChange
        fields = ["plant", "type", "opened", "before", "after"]

    def get_type(self, change: SampleChange) -> str:
        """In the preview of a join, the approved type may not exist yet."""
        joining = change.revision and change.revision.joining
        return str(joining["type"] if joining else change.vehicle_type.code)


class RevisionSerializer(serializers.ModelSerializer[Revision]):
    class Meta:
        model = Revision
        fields = [
            "id", "manufacturer", "state", "reason", "proposed", "valid_from", "test_count", "applied_at", "joining",
            "case_changes", "failure",
        ]  # fmt: skip


class JoinSerializer(serializers.Serializer[Any]):
    manufacturer = serializers.IntegerField(required=False, help_text="Only an administrator has to say.")
    type = serializers.CharField(help_text="The code of the approved type: a new one, or a stored one.")
    variants = serializers.JSONField(
        help_text='{"code of a stored type": "its code as a variant"}; "" derives the second from the first.',
    )
    reason = serializers.CharField(max_length=2000)
    preview = serializers.BooleanField(default=True, help_text="The join waits for POST revisions/ID/apply/.")

    def validate_variants(self, variants: Any) -> dict[str, str]:
        """A list of codes will do, if their codes as variants are to be derived."""
        if isinstance(variants, list) and all(isinstance(code, str) for code in variants):
            return dict.fromkeys(variants, "")
        if not isinstance(variants, dict) or not all(isinstance(code, str) for code in variants.values()):
            raise serializers.ValidationError("Give a code as a variant for the code of each stored type.")
        return variants


class TypeJoinView(views.APIView):
    @extend_schema(request=JoinSerializer, responses={202: RevisionSerializer})
    def post(self, request: Request) -> Response:
        """Make stored types the variants of one approved type."""
        user = user_of(request)
        require(user, *MANAGERS)
        given = validated(JoinSerializer(data=request.data))
        owner = manufacturer_for(user, given.get("manufacturer"))
        revision = actions.join_types(user, owner, given["type"], given["variants"], given["reason"], given["preview"])
        return Response(RevisionSerializer(revision).data, 202)


class ReevaluationSerializer(serializers.Serializer[Any]):
    manufacturer = serializers.IntegerField(required=False, help_text="Only an administrator has to say.")


class RevisionViewSet(viewsets.ReadOnlyModelViewSet[Revision]):
    queryset = Revision.objects.none()
    serializer_class = RevisionSerializer
    filterset_class = ManufacturerFilter

    def get_queryset(self) -> QuerySet[Revision]:
        require(user_of(self.request), *MANAGERS)
        return Revision.objects.visible_to(user_of(self.request))

    @extend_schema(request=ReevaluationSerializer, responses={202: RevisionSerializer})
    def create(self, request: Request) -> Response:
        """Judge again every test that older rules or an older type version judged."""
        user, given = user_of(request), ReevaluationSerializer(data=request.data)
        require(user, *MANAGERS)
        revision = actions.reevaluate(user, manufacturer_for(user, validated(given).get("manufacturer")))
        return Response(self.get_serializer(revision).data, 202)

    @extend_schema(responses=VerdictChangeSerializer(many=True))
    @action(detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """The verdicts that would change, or once it is applied, that did."""
        changes: QuerySet[Any] = self.get_object().changes.select_related("test").order_by("pk")
        page = self.paginate_queryset(changes)
        return self.get_paginated_response(VerdictChangeSerializer(page, many=True).data)

    @extend_schema(responses=SampleChangeSerializer(many=True))
    @action(detail=True)
    def samples(self, request: Request, pk: str) -> Response:
        """The samples that changed when it was applied. Of a join, also those that would."""
        changes: QuerySet[Any] = self.get_object().sample_changes.select_related("plant", "vehicle_type")
        page = self.paginate_queryset(changes.order_by("pk"))
        return self.get_paginated_response(SampleChangeSerializer(page, many=True).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def apply(self, request: Request, pk: str) -> Response:
        revision = self.get_object()
        actions.apply(user_of(request), revision)
        return Response(self.get_serializer(revision).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        revision = self.get_object()
        actions.discard(user_of(request), revision)
        return Response(self.get_serializer(revision).data)


_router = routers.SimpleRouter()
_router.register("revisions", RevisionViewSet)
urlpatterns = [
    path("types/import/", TypeImportView.as_view(), name="type-import"),
    path("types/join/", TypeJoinView.as_view(), name="type-join"),
    *_router.urls,
]
