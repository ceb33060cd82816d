"""The dossier's account of what was noticed and what was done. Each item is given as it stands today."""

from collections.abc import Iterator

from django.db.models import Q
from django.utils import timezone

from lurban.portal import pdf
from lurban.portal.additional_sound.models import OtherAssessment
from lurban.portal.cases.models import Case
from lurban.portal.drift.models import SignalPart, State, Watch
from lurban.portal.drift.reading import Seen, as_seen, listed, signals_for
from lurban.portal.oversight.comments import threads_about
from lurban.portal.oversight.models import AuditRequest, RequestState, Verification
from lurban.portal.pdf import Badge, Block, Column, Heading, Muted, Paragraph, Text
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.reports.dossier.tables import MOST_ROWS, listing


def _lines(contents: Contents) -> Q:
    return Q(vehicle_type=contents.vehicle_type, plant__in=contents.plants)


def signals_bearing_on(contents: Contents) -> list[Seen]:
    parts = SignalPart.objects.visible_to(contents.user).filter(_lines(contents))
    begun = listed(signals_for(contents.user)).filter(pk__in=parts.values("signal"), since__lte=contents.dossier.until)
    return [seen for seen in map(as_seen, begun.order_by("raised", "pk")) if _reaches_period(seen, contents)]


def signals(contents: Contents, found: list[Seen] | None = None) -> Iterator[Block]:
    yield Heading("Signals of drift")
    found = signals_bearing_on(contents) if found is None else found
    yield Paragraph("Signals advise; the samples decide conformity." if found else "None concerns this period.")
    moved = {(part.plant_id, part.vehicle_type_id) for each in found for part in each.parts}
    watches = Watch.objects.visible_to(contents.user).filter(_lines(contents), is_principal=True)
    for watch in watches.order_by("plant__code"):
        if (watch.plant_id, watch.vehicle_type_id) not in moved:
            yield Paragraph(f"{contents.plants[watch.plant_id]}: no drift was found. {watch.sensitivity}")
        for remark in filter(None, (watch.above_approved, watch.step_at_change)):
            yield Paragraph(f"{contents.plants[watch.plant_id]}: {remark}")
    columns = [Column("Raised"), Column("Signal, cause and action", share=1), Column("State")]
    rows: list[list[Text]] = [[str(each.row.raised), _story(each), Badge(each.tone, each.status)] for each in found]
    yield from listing(columns, rows)


def _reaches_period(seen: Seen, contents: Contents) -> bool:
    since = contents.dossier.since
    worked_on = any(timezone.localdate(note.created_at) >= since for note in seen.notes)
    return seen.row.raised >= since or seen.needs_work or seen.unconfirmed or worked_on


def _story(seen: Seen) -> Text:
    notes: list[Text] = [
        [pdf.Strong(f"\n{note.label}: "), note.text, Muted(f" ({timezone.localdate(note.created_at)})")]
        for note in seen.notes
    ]
    if not seen.whole and seen.row.state != State.OPEN:
        notes.append(Muted("\nIts cause and action are with the CoP manager, since it spans more than you see."))
    if seen.needs_work and (seen.owner or seen.row.due):
        notes.append(Muted(f"\nOwner: {seen.owner or 'not named'}. Due: {seen.row.due or 'no date'}."))
    return [seen.sentence, *notes]


def cases(contents: Contents) -> Iterator[Block]:
    yield Heading("Corrective actions")
    dossier = contents.dossier
    found = Case.objects.visible_to(contents.user).filter(_lines(contents), first_tested__lte=dossier.until)
    found = found.exclude(closed__lt=dossier.since).select_related("owner").prefetch_related("attachments")
    if not found:
        yield Paragraph("No case was open in this period.")
    elif len(found) > MOST_ROWS:
        yield Paragraph(f"These are the latest {MOST_ROWS} of {len(found):,} cases. All are in the portal.")
    for case in reversed(found[:MOST_ROWS]):
        yield Heading([f"{case} at {contents.plants[case.plant_id]}  ", Badge(case.tone, case.get_state_display())], 2)
        facts: dict[str, Text] = {
            "Sample": f"{', '.join(case.test_ids)}, decided on {case.opened}",
            "Cause": case.cause or Muted("Not recorded"),
            "Corrective action": case.action or Muted("Not recorded"),
            "In effect from": str(case.action_date or ""),
            "Owner": case.owner.username if case.owner else "",
            "Due": str(case.due or ""),
            "New sample": ", ".join(case.closing_test_ids),
            "Attachments": [
                ["\n" if at else "", f"{each.file_name}\n", pdf.Code(each.file_id)]
                for at, each in enumerate(case.attachments.all())
            ],
            "Present state": case.next_step,
        }
        yield pdf.Facts([(label, value) for label, value in facts.items() if value])


def assessments(contents: Contents) -> Iterator[Block]:
    dossier = contents.dossier
    found = OtherAssessment.objects.visible_to(contents.user).filter(
        Q(plant=None) | Q(plant__in=contents.plants),
        vehicle_type=contents.vehicle_type,
        date__range=(dossier.since, dossier.until),
    )
    rows: list[list[Text]] = [
        [
            str(each.date),
            contents.plants[each.plant_id].code if each.plant_id else "All",
            f"{each.get_means_display()}: {each.description}",
            Badge("good", "Complies") if each.complies else Badge("bad", "Does not comply"),
        ]
        for each in found.order_by("date", "pk")
    ]
    if rows:
        yield Heading("ASEP assessed by other means")
        yield from listing([Column("Date"), Column("Plant", share=1), Column("How", share=5), Column("Outcome")], rows)


def oversight(contents: Contents) -> Iterator[Block]:
    rows = sorted([*_verifications(contents), *_audits(contents), *_comments(contents)], key=lambda row: str(row[0]))
    if rows:
        yield Heading("Oversight by the authority")
        yield from listing([Column("Date"), Column("What", share=1), Column("State")], rows)


def _verifications(contents: Contents) -> Iterator[list[Text]]:
    """Those whose interval reaches into the period."""
    dossier = contents.dossier
    for each in Verification.objects.visible_to(contents.user).filter(
        plant__in=contents.plants,
        authority=contents.vehicle_type.authority_id,
        withdrawal_reason="",
        date__lte=dossier.until,
        next_due__gte=dossier.since,
    ):
        title = pdf.Strong(f"Verification of {contents.plants[each.plant_id]}. ")
        yield [
            str(each.date),
            [title, each.report, Muted(f" Next due: {each.next_due}.")],
            Badge(each.tone, each.label),
        ]


def _audits(contents: Contents) -> Iterator[list[Text]]:
    dossier = contents.dossier
    requests = AuditRequest.objects.visible_to(contents.user).filter(_lines(contents), requested__lte=dossier.until)
    for each in requests.filter(Q(requested__gte=dossier.since) | Q(state=RequestState.OPEN)):
        title = pdf.Strong(f"Audit sample of {each.vehicles} at {contents.plants[each.plant_id]}. ")
        tests = Muted(f" Tests: {', '.join(each.test_ids)}." if each.members else "")
        yield [str(each.requested), [title, each.note, tests], Badge(each.tone, each.get_state_display())]


def _comments(contents: Contents) -> Iterator[list[Text]]:
    """On the type and on the dossier's tests. One on a batch may speak of anything else in its file."""
    tests = {test.pk for test in contents.tests}
    for thread in threads_about(contents.user, contents.vehicle_type, contents.plants.values()):
        comments = list(thread.comments.all())
        days = [timezone.localdate(comment.at) for comment in comments]
        on_the_type = not thread.test_id and not thread.batch_id and any(map(contents.in_period, days))
        if thread.test_id in tests or on_the_type:
            said: list[Text] = [[Muted(f"\n{each.author.username}: "), each.text] for each in comments]
            state = Badge("warn", "Awaits a reply") if thread.awaits_reply else ""
            yield [str(days[0]), [pdf.Strong(f"{thread}."), *said], state]
