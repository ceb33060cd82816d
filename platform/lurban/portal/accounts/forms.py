from typing import Any, cast

from django import forms
from django.contrib.auth import forms as auth
from django.utils.crypto import constant_time_compare

from lurban.portal.access import Role
from lurban.portal.accounts.first_start import first_start_code
from lurban.portal.accounts.models import User
from lurban.portal.accounts.people import Access, roles_to_give
from lurban.portal.accounts.tokens import MOST_DAYS, USUAL_DAYS
from lurban.portal.organisations.choosing import only_manufacturer
from lurban.portal.organisations.models import Authority, Manufacturer, Plant

_PASSWORD_RULE = "At least 10 characters, and not easy to guess. A few words make a good one."
_ROLES = {
    Role.PLANT: "sees and uploads the tests of its plants",
    Role.MANAGER: "does everything for one manufacturer",
    Role.AUDITOR: "reads and comments on the types that its authority approved",
    Role.ADMIN: "sets up organisations and users, and sees everything",
}


def _word_passwords(first: forms.Field, second: forms.Field, label: str = "Password") -> None:
    first.label, first.help_text = label, _PASSWORD_RULE
    second.label, second.help_text = "The same again", ""


def _user_name() -> forms.CharField:
    return auth.UsernameField(
        label="User name",
        max_length=150,
        validators=[User.username_validator],
        error_messages={"invalid": "Use letters, digits and @ . + - _ with no spaces."},
        widget=forms.TextInput({"autofocus": True}),
    )


class SignInForm(auth.AuthenticationForm):
    error_messages = {
        "invalid_login": "The user name or the password is wrong.",
        "inactive": "This user is deactivated.",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label, self.fields["password"].label = "User name", "Password"


class FirstStartForm(auth.BaseUserCreationForm):  # type: ignore[type-arg]
    code = forms.CharField(
        label="Set-up code", help_text="It ends the link that the server printed at its start, and is in its log."
    )
    username = _user_name()
    email = forms.EmailField(label="Email address", required=False, help_text="Optional: for a forgotten password.")

    field_order = ["code", "username", "email"]

    class Meta:
        model = User
        fields = ["username", "email"]

    def __init__(self, *args: Any, needs_code: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _word_passwords(self.fields["password1"], self.fields["password2"])
        if not needs_code:
            del self.fields["code"]

    def clean_code(self) -> str:
        if not constant_time_compare(self.cleaned_data["code"], first_start_code()):
            raise forms.ValidationError("This is not the code that the server printed.")
        return ""


class SetPasswordForm(auth.SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _word_passwords(self.fields["new_password1"], self.fields["new_password2"])


class ChangePasswordForm(auth.PasswordChangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["old_password"].label = "Present password"
        self.fields["old_password"].widget.attrs.pop("autofocus")
        _word_passwords(self.fields["new_password1"], self.fields["new_password2"], "New password")


class ForgotForm(forms.Form):
    who = forms.CharField(label="User name or email address", max_length=254)


class TokenForm(forms.Form):
    name = forms.CharField(
        label="What it is for", max_length=100, help_text="Such as: export from the measuring system."
    )
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=MOST_DAYS, initial=USUAL_DAYS)


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=1000, required=False, help_text="Optional. It goes into the change log.")


class _Plants(forms.ModelMultipleChoiceField):  # type: ignore[type-arg]
    names_manufacturer = False

    def clean(self, value: Any) -> Any:
        try:
            return super().clean(value)
        except OverflowError as error:  # SQLite's answer to an id beyond 64 bits.
            raise forms.ValidationError("There is no such plant.") from error

    def label_from_instance(self, obj: Plant) -> str:
        return f"{obj.code} ({obj.manufacturer})" if self.names_manufacturer else obj.code


class AccessForm(forms.Form):
    """accounts.css shows only the fields that the chosen role needs."""

    email = forms.EmailField(
        label="Email address", max_length=254, required=False, help_text="Optional: for mail and single sign-on."
    )
    role = forms.ChoiceField(widget=forms.RadioSelect, initial=Role.PLANT)
    manufacturer = forms.ModelChoiceField(Manufacturer.objects.none(), required=False, empty_label="Choose one")
    plants = _Plants(Plant.objects.none(), required=False, widget=forms.CheckboxSelectMultiple)
    authority = forms.ModelChoiceField(Authority.objects.none(), required=False, empty_label="Choose one")

    def __init__(self, *args: Any, actor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields = cast(dict[str, Any], self.fields)
        fields["role"].choices = [(role.value, f"{role.label}: {_ROLES[role]}") for role in roles_to_give(actor)]
        fields["plants"].names_manufacturer = not only_manufacturer(actor)
        offered = {
            "plants": Plant.objects.visible_to(actor).select_related("manufacturer"),
            "manufacturer": Manufacturer.objects.visible_to(actor),
            "authority": Authority.objects.visible_to(actor),
        }
        for name, rows in offered.items():
            fields[name].queryset = rows
            if not rows:
                fields[name].help_text = f"None yet: add one under {'Plants' if name == 'plants' else 'Organisations'}."
            elif len(rows) == 1 and not self.initial.get(name):
                self.initial[name] = list(rows) if name == "plants" else rows[0]
        if not actor.is_admin:
            del self.fields["manufacturer"], self.fields["authority"]

    def access(self) -> Access:
        chosen = self.cleaned_data
        return Access(chosen["role"], chosen.get("manufacturer"), list(chosen["plants"]), chosen.get("authority"))


class InviteForm(AccessForm):
    username = _user_name()

    field_order = ["username"]


class ChangeUserForm(ReasonForm, AccessForm):
    pass
