from typing import Any

from rest_framework import serializers

from lurban.portal.monitoring.forms import LONGEST_TEXT
from lurban.portal.monitoring.models import FILES, Submission
from lurban.portal.ui.filters import HIGHEST_ID


class _TestSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="test.pk")
    test_id = serializers.CharField(source="test.test_id")
    plant = serializers.CharField(source="test.plant.code")
    type = serializers.CharField(source="test.vehicle_type.code")
    date = serializers.DateField(source="test.date")
    missing = serializers.ListField(child=serializers.CharField(), help_text="What the report sheet leaves empty.")


class SubmittedTestSerializer(_TestSerializer):
    case = serializers.IntegerField()
    excess = serializers.FloatField()
    changed_since = serializers.BooleanField(help_text="It was corrected, withdrawn or evaluated again later.")


class CandidateTestSerializer(_TestSerializer):
    case = serializers.IntegerField(source="part.case", allow_null=True)
    excess = serializers.FloatField(source="part.excess", allow_null=True)
    obstacles = serializers.ListField(child=serializers.CharField(), help_text="Why it cannot be submitted.")


class LeftOutSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    test_id = serializers.CharField()
    plant = serializers.CharField()
    type = serializers.CharField()
    vin = serializers.CharField()
    date = serializers.DateField()
    case = serializers.IntegerField(allow_null=True, help_text="Null where RD-ASEP is incomplete.")
    changed_since = serializers.BooleanField(help_text="It was corrected or withdrawn after it was left out.")


class SubmissionCheckSerializer(serializers.Serializer[Any]):
    tests = CandidateTestSerializer(many=True)
    missing = serializers.ListField(child=serializers.CharField(), help_text="What the period as a whole lacks.")


class SubmissionSerializer(serializers.ModelSerializer[Submission]):
    manufacturer = serializers.CharField(source="manufacturer.name")
    authority = serializers.CharField(source="authority.code")
    submitted_by = serializers.CharField(source="submitted_by.username")
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True)
    missing = serializers.ListField(child=serializers.CharField())
    checksum = serializers.CharField(help_text="The SHA-256 of the file `checksums`.")
    files = serializers.SerializerMethodField(help_text="The SHA-256 of each file.")
    tests = SubmittedTestSerializer(source="items", many=True)
    left_out = LeftOutSerializer(many=True, help_text="The period's RD-ASEP tests that no submission holds.")

    class Meta:
        model = Submission
        fields = [
            "id", "number", "revision", "replaces", "state", "manufacturer", "authority", "period_start", "period_end",
            "note", "missing", "submitted_by", "submitted_at", "decided_by", "decided_at", "reason", "checksum",
            "files", "tests", "left_out",
        ]  # fmt: skip

    def get_files(self, submission: Submission) -> dict[str, str]:
        return {kind: getattr(submission, f"{kind}_id") for kind in FILES}


class SubmissionPeriodSerializer(serializers.Serializer[Any]):
    manufacturer = serializers.IntegerField(required=False, help_text="Its id; only an administrator has to say.")
    authority = serializers.CharField(help_text="Its code.")
    period_start = serializers.DateField()
    period_end = serializers.DateField()


class _ContentSerializer(serializers.Serializer[Any]):
    tests = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=HIGHEST_ID),
        required=False,
        help_text="Their `id`. If absent: every test of the period that can be submitted.",
    )
    note = serializers.CharField(default="", allow_blank=True, max_length=LONGEST_TEXT)


class NewSubmissionSerializer(SubmissionPeriodSerializer, _ContentSerializer):
    pass


class SubmissionRevisionSerializer(_ContentSerializer):
    period_start = serializers.DateField(required=False)
    period_end = serializers.DateField(required=False)


class SubmissionDecisionSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(
        default="", allow_blank=True, max_length=LONGEST_TEXT, help_text="Needed to return it."
    )
