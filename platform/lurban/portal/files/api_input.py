"""A table sent to the API: a multipart `file`, or rows as a JSON body with the options in the query string."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any

from django.core.files.base import ContentFile
from django.http import QueryDict
from rest_framework import parsers, serializers
from rest_framework.request import Request

from lurban.intake import ReadOptions
from lurban.portal.access import user_of
from lurban.portal.api import validated
from lurban.portal.files.answers import SINGLE_ANSWERS, options_from
from lurban.portal.files.receiving import content_of
from lurban.portal.organisations.choosing import manufacturer_for
from lurban.portal.organisations.models import Manufacturer

_OPTIONS = (*SINGLE_ANSWERS, "mapping", "defaults", "values")


class JsonAsFile(parsers.BaseParser):
    """Keeps the body's bytes, which are the evidence."""

    media_type = "application/json"
    gives_a_file = True

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        return {"file": ContentFile(content_of(stream), "rows.json")}


PARSERS = [parsers.MultiPartParser, JsonAsFile]


class TableSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(allow_empty_file=True)
    manufacturer = serializers.IntegerField(required=False, help_text="Only an administrator has to say.")
    date_order = serializers.ChoiceField(["dmy", "mdy", "ymd"], required=False)
    decimal = serializers.ChoiceField([".", ","], required=False)
    encoding = serializers.CharField(required=False)
    sheet = serializers.CharField(required=False)
    mapping = serializers.JSONField(
        required=False, help_text='{"header in the file": "column"}; "" ignores one, and "part:" keeps it as a part.'
    )
    defaults = serializers.JSONField(required=False, help_text='{"column": "value"} for a column that is absent.')
    values = serializers.JSONField(required=False, help_text='{"column": {"value in the file": "what it means"}}.')
    struck_rows = serializers.ChoiceField(["count", "skip"], required=False)
    hidden_rows = serializers.ChoiceField(["count", "skip"], required=False, help_text="Also those filtered out.")
    unknown_columns = serializers.ChoiceField(["ask"], required=False, help_text="They are ignored otherwise.")


@dataclass(frozen=True)
class SentTable:
    manufacturer: Manufacturer
    content: bytes
    name: str
    options: ReadOptions
    fields: dict[str, Any]


def sent_table(request: Request, serializer: type[TableSerializer]) -> SentTable:
    data = QueryDict(mutable=True)
    data.update(request.query_params)
    data.update(request.data)
    fields = validated(serializer(data=data))
    return SentTable(
        manufacturer_for(user_of(request), fields.get("manufacturer")),
        content_of(fields["file"]),
        fields["file"].name,
        options_from({name: fields.get(name) for name in _OPTIONS}),
        fields,
    )
