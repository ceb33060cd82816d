from typing import Any

from django import forms

from lurban.portal.accounts.models import User
from lurban.portal.batches.models import FurtherRuns, Kind
from lurban.portal.files.answers import unknown_columns_field
from lurban.portal.organisations.choosing import ask_for_manufacturer
from lurban.portal.ui.forms import Text

DISCARD = "discard"


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _SeveralFiles

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, each, initial) for each in data or [None]]


class UploadForm(forms.Form):
    file = _FilesField(
        allow_empty_file=True,
        help_text="CSV, TSV, xlsx, xls or ods, as your spreadsheet or measuring software saves it. "
        "Choose one file, several, or a zip of them.",
    )
    kind = forms.ChoiceField(
        label="The file holds", choices=Kind.choices, initial=Kind.RUNS, widget=forms.RadioSelect, required=False
    )
    create_missing = forms.BooleanField(label="Create the plants and types that do not exist yet", required=False)
    unknown_columns = unknown_columns_field()
    reason = forms.CharField(
        label="Reason, if the file corrects stored tests",
        required=False,
        widget=Text({"rows": 1}),
        max_length=2000,
        help_text="The old tests stay visible. You will be asked if a reason is needed.",
    )

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        ask_for_manufacturer(self, user)
        if not user.can_manage:
            del self.fields["create_missing"]

    def clean_kind(self) -> str:
        return self.cleaned_data["kind"] or Kind.RUNS


class AnswerForm(forms.Form):
    reason = forms.CharField(required=False, max_length=2000)
    create_missing = forms.BooleanField(required=False)
    further_runs = forms.ChoiceField(choices=[*FurtherRuns.choices, (DISCARD, "Discard the file")], required=False)


class WithdrawalForm(forms.Form):
    reason = forms.CharField(widget=Text, max_length=2000)
    repeated = forms.ChoiceField(
        choices=[
            ("keep", "Keep counting: only this file is at fault"),
            ("withdraw", "Withdraw too: the data is wrong"),
        ],
        initial="keep",
        widget=forms.RadioSelect,
        required=False,
    )

    def __init__(self, repeated: int, *args: Any) -> None:
        super().__init__(*args)
        if repeated:
            self.fields["repeated"].label = f"A later file holds {repeated:,} of its tests or results too"
        else:
            del self.fields["repeated"]

    @property
    def keeps_repeated(self) -> bool:
        return self.cleaned_data.get("repeated") != "withdraw"
