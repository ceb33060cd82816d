"""How well production was kept under control: capability, the sampling plans, and the certificates."""

from collections.abc import Iterator
from typing import NamedTuple

from lurban.portal import pdf
from lurban.portal.drift.models import Watch
from lurban.portal.equipment.findings import SERVES, equipment_findings
from lurban.portal.equipment.models import Certificate, Equipment
from lurban.portal.pdf import Badge, Block, Column, Heading, Muted, Paragraph, Text
from lurban.portal.reports.dossier import several
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.reports.dossier.tables import listing
from lurban.portal.results.models import StoredEvaluation
from lurban.portal.sampling.figures import Figures, figures_between
from lurban.portal.sampling.keeping import Keeping, keeping_of
from lurban.portal.sampling.models import Plan
from lurban.portal.sampling.templatetags.chances import percent_column
from lurban.portal.ui.tags import num, plain
from lurban.regulation.outcome import Severity
from lurban.spc.comparison import Estimate


class Control(NamedTuple):
    watches: list[Watch]
    """Of every characteristic."""
    plans: dict[int, tuple[Plan, Keeping]]
    """By the plant's id."""
    uncertified: int
    """Tests with a warning about the certificate of their track or of an instrument."""


def control_of(contents: Contents) -> Control:
    user, dossier = contents.user, contents.dossier
    lines = {"vehicle_type": contents.vehicle_type, "plant__in": contents.plants}
    watches = Watch.objects.visible_to(user).filter(**lines).select_related("plant", "vehicle_type__current")
    plans = list(Plan.objects.visible_to(user).filter(**lines))
    kept = keeping_of(plans, dossier.since, dossier.until)
    for test in contents.counted:
        # The check needs only the rule set, and the stored evaluations of a large dossier would fill the memory.
        test.evaluation = StoredEvaluation(rules=contents.judgements[test.pk].rules)
    warned = {pk for pk, finding in equipment_findings(user, contents.counted) if finding.severity != Severity.NOTE}
    for test in contents.counted:
        del test.evaluation
    by_plant = {plan.plant_id: (plan, kept[plan.pk]) for plan in plans}
    return Control(list(watches.order_by("plant__code", "characteristic")), by_plant, len(warned))


def capability(contents: Contents, control: Control) -> Iterator[Block]:
    yield Heading("Capability")
    dossier = contents.dossier
    judged = (watch for watch in control.watches if watch.is_principal or watch.kind.principal)
    found = [figures_between(contents.user, watch, dossier.since, dossier.until) for watch in judged]
    yield Paragraph(
        "From the period's results since their latest shift. Cpk and Ppk are measured to the limit, with their 95 % "
        "intervals. The chance is measured to where a vehicle fails."
    )
    if any(each.limits for each in found):
        yield Paragraph(
            "The variants have different limits, and each result is held against its own. For a mean, each result "
            "is lowered by as much as its limit lies above the one in brackets."
        )
    numbers = ("Results", "Mean", "Cpk", "Ppk", "Chance that a vehicle fails")
    columns = [Column("Plant", share=1), Column("Of"), *(Column(header, numeric=True) for header in numbers)]
    yield from listing(columns, [_capability_row(each) for each in found if each.values], small=True)


def _capability_row(figures: Figures) -> list[Text]:
    watch, outlook = figures.watch, figures.outlook
    about: list[Text] = [pdf.Strong(watch.plant.code), pdf.Symbols(watch.kind.label), f"{len(figures.values):,}"]
    if outlook is None:
        return [*about, "–", "–", "–", Muted("No limit" if figures.limit is None else "Too few results")]
    percent = percent_column(outlook.chances.vehicle_fails)
    mean: Text = [watch.kind.show(outlook.mean.value), Muted(f" ({plain(figures.limit)})" if figures.limits else "")]
    return [*about, mean, _index(outlook.cpk), _index(outlook.ppk), percent]


def _index(index: Estimate) -> Text:
    return [num(index.value, 2), Muted(f" ({num(index.low, 2)} to {num(index.high, 2)})")]


def plans(contents: Contents, control: Control) -> Iterator[Block]:
    yield Heading("Sampling plans")
    rows: list[list[Text]] = []
    for pk, plant in contents.plants.items():
        if pk not in control.plans:
            rows.append([pdf.Strong(plant.code), Muted("None is set"), "", ""])
            continue
        plan, kept = control.plans[pk]
        outcome: Text = pdf.Strong(kept.sentence) if kept.lapses else kept.sentence
        rows.append([pdf.Strong(plant.code), f"{plan.rule}, set on {plan.started}", f"{kept.test_days:,}", outcome])
    columns = [Column("Plant", share=1), Column("Plan today", share=2), Column("Days of testing", True)]
    yield from listing([*columns, Column("In this period", share=3)], rows)


def certificates(contents: Contents, control: Control) -> Iterator[Block]:
    rules, dossier = several.rules_of(contents), contents.dossier
    if rules and rules.kind is not SERVES:
        return
    yield Heading("Certificates of tracks and instruments")
    listed = Equipment.objects.visible_to(contents.user).filter(plant__in=contents.plants)
    used = listed.exclude(last_used__lt=dossier.since).select_related("plant").prefetch_related("certificates")
    rows: list[list[Text]] = []
    for each in used:
        valid = [
            _certificate(certificate)
            for certificate in reversed(each.certificates.all())
            if not certificate.withdrawal_reason
            and certificate.issued <= dossier.until
            and (certificate.last_day or dossier.since) >= dossier.since
        ]
        lines: Text = [["\n" if at else "", line] for at, line in enumerate(valid)]
        rows.append([each.plant.code, str(each), lines or Badge("warn", "None for this period")])
    without = sorted({plant.code for plant in contents.plants.values()} - {each.plant.code for each in used})
    if without:
        yield Paragraph(f"No equipment is on record for {', '.join(without)}, so no certificate was checked there.")
    if control.uncertified:
        yield pdf.Callout("warn", uncertified_sentence(control))
    yield from listing([Column("Plant", share=1), Column("Equipment", share=2), Column("Certificates", share=4)], rows)


def uncertified_sentence(control: Control) -> str:
    count = control.uncertified
    return f"{count:,} test{'s' * (count > 1)} used equipment for which no valid certificate is on record."


def _certificate(certificate: Certificate) -> Text:
    span = f"{certificate.issued} to {certificate.last_day}" if certificate.last_day else f"From {certificate.issued}"
    return [span, Muted("  " + ", ".join(filter(None, (certificate.reference, certificate.issuer))))]
