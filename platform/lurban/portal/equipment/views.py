from dataclasses import replace

from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.forms import CharField
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html_join
from django.views.decorators.http import require_POST

from lurban.portal.access import MANAGERS, only, user_of
from lurban.portal.equipment import actions, forms
from lurban.portal.equipment._sharing import SharedTracks
from lurban.portal.equipment._sharing_views import joinable
from lurban.portal.equipment.duties import rules_with_own_period
from lurban.portal.equipment.findings import tests_without_certificate
from lurban.portal.equipment.models import VALID_MONTHS, Certificate, Equipment, Kind, ServiceEvent, key_of
from lurban.portal.files.attachments import document_of
from lurban.portal.files.download import download
from lurban.portal.ui.forms import Text, form_page
from lurban.portal.ui.listing import PLANT, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge, state

COLUMNS = [
    Col("code", "Code", "code", lambda each: link(each, each.code), sort="code"),
    Col("kind", "Kind", "kind", lambda each: each.get_kind_display(), sort="kind"),
    PLANT,
    Col("state", "State", "condition.state", lambda each: badge(each.condition.tone, each.condition.label)),
    Col("valid_until", "Valid until", "valid_until"),
    Col("description", "Description", "description"),
    Col("last_used", "", "last_used"),
]


class _EachTrackOnce(forms.EquipmentFilter):
    """Of the chosen entries of a shared track, the first that is in use stands for the others."""

    def filter_queryset(self, queryset: QuerySet[Equipment]) -> QuerySet[Equipment]:
        rows: QuerySet[Equipment] = super().filter_queryset(queryset)
        in_use = rows.filter(last_used=None).exclude(shared_key="")
        earlier = in_use.filter(shared_key=OuterRef("shared_key"), pk__lt=OuterRef("pk"))
        return rows.exclude(Exists(earlier), last_used=None)


def _columns(shared: SharedTracks) -> list[Col]:
    def plants(equipment: Equipment) -> str:
        return format_html_join(
            ", ", "{}", ([link(each.plant)] for each in (equipment, *shared.in_use_with(equipment)))
        )

    return [
        *(replace(column, show=plants) if column is PLANT else column for column in COLUMNS),
        Col("shared_with", "", lambda row: ", ".join(each.plant.code for each in shared.in_use_with(row))),
    ]


def equipment_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    who = "Add" if user.can_manage else "A CoP manager adds"
    return list_page(
        request,
        Equipment.objects.visible_to(user).select_related("plant").prefetch_related("certificates"),
        _columns(SharedTracks(user)),
        title="Equipment",
        empty=f"Nothing is listed, so no certificate is checked. {who} each plant's tracks and instruments here.",
        filters=_EachTrackOnce,
        template="equipment/list.html",
        context={"lead": "Tracks and instruments. Each test is checked against the certificates of its own date."},
    )


def _equipment(request: HttpRequest, pk: int) -> Equipment:
    return get_object_or_404(Equipment.objects.visible_to(user_of(request)).prefetch_related("certificates"), pk=pk)


def _period(equipment: Equipment) -> str:
    if equipment.kind == Kind.ROOM:
        return (
            "Record the room's file under R51.03 Annex 8 §1 as a certificate: its validation, its procedures, the "
            "coast-down and tyre data, and indoor against outdoor results. The text sets no period."
        )
    usual = "R51.03 demands ISO 10844 and sets no period, so a certificate runs until the end that it states."
    if months := VALID_MONTHS.get(equipment.kind):
        usual = f"A certificate is valid for {months} months (R51.03 Annex 3 §1.3)."
    others = (
        f"For tests under {', '.join(rules)} it is valid for {months} months: record each check as a certificate."
        for months, rules in rules_with_own_period(equipment.kind).items()
    )
    return " ".join([usual, *others])


def _plants(shared: SharedTracks, equipment: Equipment) -> str:
    return ", ".join(sorted(each.plant.code for each in (equipment, *shared.in_use_with(equipment))))


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    user, equipment = user_of(request), _equipment(request, pk)
    shared = SharedTracks(user)
    others = shared.others(equipment)
    can_share = user.can_manage and equipment.kind == Kind.TRACK
    candidates = list(joinable(equipment)) if can_share else []
    namesakes = {each.shared_key or each.pk: each for each in candidates if key_of(each.code) == key_of(equipment.code)}
    plants = _plants(shared, equipment)
    context = {
        "title": f"{equipment} at {plants}",
        "plants": plants,
        "others": others,
        "entries": [equipment, *others],
        "can_share": can_share,
        "joinable": candidates,
        "namesakes": namesakes.values(),
        "equipment": equipment,
        "period": _period(equipment),
        "uncertified": [
            (entry, count)
            for entry in (equipment, *others)
            if (count := tests_without_certificate(user, entry).count())
        ],
    }
    return render(request, "equipment/detail.html", context)


def uncertified_tests(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = _equipment(request, pk)
    kind, column = equipment.kind, Kind(equipment.kind).column
    lead = f"{equipment} at {equipment.plant} was not certified on these days. The verdicts still count."
    columns = [
        Col("test_id", "Test", "test_id", link, sort="test_id"),
        Col("date", "Date", "date", sort="date"),
        Col("type", "Type", "vehicle_type.code", sort="vehicle_type__code"),
        Col("vin", "VIN", "vin"),
        Col("verdict", "Verdict", "verdict", lambda test: state(test.verdict), sort="verdict"),
        Col(column, Kind(kind).label, column, lambda test: getattr(test, column) or "Not named"),
    ]
    return list_page(
        request,
        tests_without_certificate(user_of(request), equipment).select_related("vehicle_type"),
        columns,
        title="Tests without a valid certificate",
        empty="Every test was made under a valid certificate.",
        template="equipment/uncertified.html",
        context={"lead": lead, "equipment": equipment},
    )


@only(*MANAGERS)
def add(request: HttpRequest) -> HttpResponse:
    form = forms.NewEquipmentForm(request.POST or None, user_of(request))
    if form.is_valid():
        with refusal_on(form):
            equipment = actions.add_equipment(user_of(request), **form.cleaned_data)
            messages.success(request, f"{equipment} is listed. Now record its certificate.")
            return redirect("equipment:add_certificate", equipment.pk)
    return form_page(request, form, title="Add equipment", submit="Add", back=reverse("equipment:list"))


@only(*MANAGERS)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = _equipment(request, pk)
    initial = {name: getattr(equipment, name) for name in forms.EquipmentForm.base_fields}
    form = forms.EquipmentForm(request.POST or None, initial=initial)
    title, lead = str(equipment), ""
    if equipment.shared_key:
        title = f"{equipment} at {equipment.plant}"
        lead = f"The code and the last day hold only for {equipment.plant}, and a new description reaches all."
        form.fields["last_used"].help_text = "Ends this plant's use. Its tests keep the certificates up to that day."
        needed = "Needed only if this plant has later tests that name this track, or none."
        form.fields["reason"] = CharField(widget=Text, max_length=forms.MAX_TEXT, required=False, help_text=needed)
    if form.is_valid():
        with refusal_on(form):
            return redirect(actions.change_equipment(user_of(request), equipment, **form.cleaned_data))
    return form_page(request, form, title=title, submit="Save", back=equipment.get_absolute_url(), lead=lead)


@only(*MANAGERS)
def add_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = _equipment(request, pk)
    form = forms.CertificateForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        upload = form.cleaned_data.pop("file")
        with refusal_on(form):
            document = document_of(upload) if upload else None
            actions.add_certificate(user_of(request), equipment, document=document, **form.cleaned_data)
            messages.success(request, "The certificate is recorded.")
            return redirect(equipment)
    plants = _plants(SharedTracks(user_of(request)), equipment)
    lead = f"{equipment} at {plants}. {_period(equipment)} Record earlier ones too, for the earlier tests."
    back = equipment.get_absolute_url()
    return form_page(request, form, title="Record a certificate", submit="Record", back=back, lead=lead)


def _certificate(request: HttpRequest, pk: int) -> Certificate:
    return get_object_or_404(Certificate.objects.visible_to(user_of(request)), pk=pk)


def certificate_file(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = _certificate(request, pk)
    if certificate.file is None:
        raise Http404
    return download(certificate.file.read(), certificate.file_name)


@only(*MANAGERS)
def withdraw_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = _certificate(request, pk)
    form = forms.ReasonForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            actions.withdraw_certificate(user_of(request), certificate, form.cleaned_data["reason"])
            return redirect(certificate.equipment)
    lead = f"{certificate}. It stays visible, and no longer covers any test."
    if certificate.equipment.shared_key:
        lead = f"{certificate}. It stays visible, and no longer covers a test of any plant that shares the track."
    back = certificate.equipment.get_absolute_url()
    return form_page(request, form, title="Withdraw a certificate", submit="Withdraw", back=back, lead=lead)


@only(*MANAGERS)
def add_event(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = _equipment(request, pk)
    form = forms.EventForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            actions.add_event(user_of(request), equipment, **form.cleaned_data)
            return redirect(equipment)
    plants = _plants(SharedTracks(user_of(request)), equipment)
    lead = f"Work on {equipment.code} that may move the results. It is marked on the charts of {plants}."
    back = equipment.get_absolute_url()
    return form_page(request, form, title="Record a service event", submit="Record", back=back, lead=lead)


@require_POST
@only(*MANAGERS)
def remove_event(request: HttpRequest, pk: int) -> HttpResponse:
    event = get_object_or_404(ServiceEvent.objects.visible_to(user_of(request)), pk=pk)
    actions.remove_event(user_of(request), event)
    messages.success(request, f"The event of {event.date} is removed. The change log keeps it.")
    return redirect(event.equipment)
