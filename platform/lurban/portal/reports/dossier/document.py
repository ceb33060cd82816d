"""The dossier's PDF: the answer first, then the charts, the samples, what was done, and the evidence."""

import datetime
from collections import Counter
from collections.abc import Iterator
from statistics import fmean

from lurban.portal import pdf
from lurban.portal.dashboard.trend import trend_of
from lurban.portal.pdf import Block, Column, Heading, Muted, Paragraph, Text
from lurban.portal.reports.dossier import activity, control, indoors, several
from lurban.portal.reports.dossier.conclusion import conclusion
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.reports.dossier.evidence import Source
from lurban.portal.reports.dossier.tables import MOST_ROWS, listing
from lurban.portal.results.models import Result, Sample, SampleState, StoredTest
from lurban.portal.ui.facts import limits_text
from lurban.portal.ui.tags import exact, num, plain
from lurban.portal.vehicles.columns import each_once
from lurban.portal.vehicles.versions import differences
from lurban.regulation.outcome import CHARACTERISTICS, Verdict
from lurban.regulation.rounding import places_beside_whole

MOST_CHARTS = 20


def dossier_document(
    contents: Contents, sources: list[Source], set_aside: dict[int, str], not_reproduced: list[str]
) -> pdf.Document:
    dossier = contents.dossier
    kept, signals = control.control_of(contents), activity.signals_bearing_on(contents)
    blocks = [
        conclusion(contents, kept, signals),
        *_summary(contents),
        *_charts(contents),
        *indoors.indoor_tests(contents),
        *_samples(contents),
        *control.capability(contents, kept),
        *control.plans(contents, kept),
        *activity.signals(contents, signals),
        *activity.cases(contents),
        *activity.assessments(contents),
        *control.certificates(contents, kept),
        *activity.oversight(contents),
        *_set_aside(contents, set_aside),
        *_versions(contents),
        *_files(sources, not_reproduced),
        *_tests(contents),
    ]
    subject = f"{dossier.vehicle_type} from {dossier.since} to {dossier.until}"
    return pdf.Document("Dossier on conformity of production", subject, blocks)


def _summary(contents: Contents) -> Iterator[Block]:
    vehicle_type, user = contents.vehicle_type, contents.user
    verdicts = Counter(test.verdict for test in contents.counted)
    states = Counter(sample.state for sample in contents.samples)
    figures = {
        "Tests": len(contents.counted),
        "Passed": verdicts[Verdict.PASS],
        "Failed": verdicts[Verdict.FAIL],
        "Incomplete or invalid": verdicts[Verdict.INCOMPLETE] + verdicts[Verdict.INVALID],
        "Samples not conforming": states[SampleState.NON_CONFORM],
        "Samples awaiting": states[SampleState.AWAITING],
    }
    yield pdf.Figures([(label, f"{count:,}") for label, count in figures.items()])
    rules = sorted({f"{each.rules}, version {each.rules_version}" for each in contents.judgements.values()})
    reported = contents.history.count()
    facts = {
        "Manufacturer": vehicle_type.manufacturer.name,
        "Type": ": ".join(filter(None, (vehicle_type.code, vehicle_type.name))),
        "Approval number": each_once(vehicle_type.declarations(), "approval_number"),
        "Variants": each_once(vehicle_type.declarations(), "variant"),
        "Approval authority": vehicle_type.authority.name if vehicle_type.authority else "",
        "Rules": "; ".join(rules),
        "Limit": _limits(contents),
        "Reported without runs": f"{reported:,} results, not recomputed" if reported else "",
        "Made for": f"{user.username} ({user.get_role_display()}), from what this user may see",
    }
    yield pdf.Facts([(label, value) for label, value in facts.items() if value])
    unit = _one_unit(contents)
    levels = (f"Mean, {unit}", f"Highest, {unit}") if unit else ()
    columns = [
        Column("Plant", share=1),
        *(Column(header, numeric=True) for header in ("Tests", "Failed", *levels, "Samples")),
        Column("Last sample of the period", share=1),
    ]
    both_ways = indoors.plants_with_both(contents)
    yield pdf.Table(columns, [_plant_row(contents, pk, both_ways) for pk in contents.plants])
    yield from () if unit else several.quantities(contents)


def _one_unit(contents: Contents) -> str:
    """That of the one result by which a test is judged. Empty where there are several."""
    rules = several.rules_of(contents)
    return CHARACTERISTICS[rules.principal].unit if rules and not rules.several_limits else ""


def _limits(contents: Contents) -> str:
    if unit := _one_unit(contents):
        return " and ".join(
            f"{plain(limit)} {unit}" for limit in sorted({t.limit for t in contents.counted if t.limit})
        )
    return " and ".join(dict.fromkeys(limits_text(version.record) for version in contents.versions))


def _plant_row(contents: Contents, plant_id: int, both_ways: set[int]) -> list[Text]:
    tests = [test for test in contents.counted if test.plant_id == plant_id]
    samples = [sample for sample in contents.samples if sample.plant_id == plant_id]
    # Results of different methods are never averaged together.
    rules = {contents.judgements[test.pk].rules for test in tests}
    levels = [test.level_exact for test in tests if test.level_exact is not None and len(rules) == 1]
    return [
        pdf.Strong(contents.plants[plant_id].code),
        f"{len(tests):,}",
        f"{sum(test.verdict == Verdict.FAIL for test in tests):,}",
        *(
            [num(fmean(levels) if levels and plant_id not in both_ways else None), exact(max(levels, default=None))]
            if _one_unit(contents)
            else []
        ),
        f"{len(samples):,}",
        pdf.state(samples[-1].state) if samples else Muted("None"),
    ]


def _charts(contents: Contents) -> Iterator[Block]:
    dossier, plants = contents.dossier, list(contents.plants.values())
    results = Result.objects.visible_to(contents.user).filter(
        vehicle_type=dossier.vehicle_type, plant__in=plants, is_current=True, date__range=(dossier.since, dossier.until)
    )
    present = set(results.values_list("characteristic", flat=True).distinct())
    kinds = sorted(CHARACTERISTICS.items(), key=lambda entry: not entry[1].principal)
    if present:
        yield Heading("Charts")
    for key, kind in kinds:
        if key in present:
            yield from _trends(contents, key, kind.label)


def _trends(contents: Contents, key: str, label: str) -> list[Block]:
    """A chart has room for so many points: a longer period takes several."""
    dossier, until = contents.dossier, contents.dossier.until
    pictures: list[Block] = []
    for _ in range(MOST_CHARTS):
        trend = trend_of(contents.user, dossier.vehicle_type, key, contents.plants.values(), dossier.since, until)
        if not trend.shown:
            return pictures
        caption: Text = [
            pdf.Symbols(label),
            Muted("  (as margins, since the variants have different limits)" if trend.shows_margins else ""),
            Muted("  (hollow: reported, not recomputed)" if trend.has_reported else ""),
        ]
        pictures.insert(0, pdf.Picture(trend.chart, caption))
        if not trend.is_cut:
            return pictures
        dates = (point.x for series in trend.chart.series for point in series.points)
        first = min(date for date in dates if isinstance(date, datetime.date))
        until = min(first, until - datetime.timedelta(days=1))
    return [Paragraph(f"The results up to {until} are not all charted. Choose a shorter period for them."), *pictures]


def _samples(contents: Contents) -> Iterator[Block]:
    yield Heading("Samples")
    if not contents.samples:
        yield Paragraph("No sample was open in this period.")
        return
    rules = several.rules_of(contents)
    assert rules, "Only a declared type has samples."
    fewest, words = (2, "two vehicles") if rules.plan.sequential else (1, "vehicle")
    others = [each for each in contents.samples if each.state != SampleState.CONFORM or len(each.members) > fewest]
    if rules.plan.caution:
        yield pdf.Callout("warn", rules.plan.caution)
    yield Paragraph(
        f"{rules.plan.summary} "
        f"Samples that conformed with their first {words}: {len(contents.samples) - len(others):,} of "
        f"{len(contents.samples):,}.{' These did not:' if others else ''}"
    )
    columns = [
        Column("Plant", share=1),
        Column("Opened"),
        Column("Last test"),
        Column("Tests", share=4),
        Column("State"),
    ]
    yield from listing(columns, [_sample_row(contents, sample) for sample in others], "samples.csv")
    yield from several.sample_pictures(contents, rules)
    told_of = dict.fromkeys([*others, *(each for each in contents.samples if each.has_warning)])
    for sample in [each for each in told_of if each.findings][:MOST_ROWS]:
        for finding in sample.findings:
            told = f"{contents.plants[sample.plant_id]}, {sample.opened}: {finding['message']}"
            yield pdf.Callout("info" if finding["severity"] == "note" else "warn", told)


def _sample_row(contents: Contents, sample: Sample) -> list[Text]:
    members: list[Text] = [
        ["\n" if at else "", pdf.state(member["verdict"]), f"  {member['test_id']}  ", Muted(member["vin"])]
        for at, member in enumerate(sample.members)
    ]
    opened: Text = [str(sample.opened), Muted("" if contents.in_period(sample.opened) else "\nbefore the period")]
    last: Text = [
        str(sample.last_tested),
        Muted("\nafter the period" if sample.last_tested > contents.dossier.until else ""),
    ]
    return [contents.plants[sample.plant_id].code, opened, last, members, pdf.state(sample.state)]


def _set_aside(contents: Contents, reasons: dict[int, str]) -> Iterator[Block]:
    # A completion that kept the verdict sets nothing aside. tests.csv has the earlier form.
    verdicts = {test.pk: test.verdict for test in contents.tests}
    same = {
        t.supersedes_id for t in contents.tests if t.is_completion and verdicts.get(t.supersedes_id or 0) == t.verdict
    }
    if not (reasons := {pk: why for pk, why in reasons.items() if pk not in same}):
        return
    yield Heading("Corrected and withdrawn tests")
    yield Paragraph("They no longer count. Their runs are in the archive all the same.")
    columns = [Column("Plant", share=1), Column("Date"), Column("Test", share=1), Column("Was"), Column("Why", share=4)]
    rows: list[list[Text]] = [
        [contents.plants[test.plant_id].code, str(test.date), test.test_id, pdf.state(test.verdict), reasons[test.pk]]
        for test in contents.tests
        if test.pk in reasons
    ]
    yield from listing(columns, rows, "tests.csv")


def _versions(contents: Contents) -> Iterator[Block]:
    if len(contents.versions) < 2 and not any(each.variant for each in contents.versions):
        return
    yield Heading("Versions of the type")
    completed = {test.supersedes_id for test in contents.tests if test.is_completion}
    own = (each for pk, each in contents.judgements.items() if pk not in completed)
    judged = Counter(each.version for each in own if not each.lacks_variant)
    rows: list[list[Text]] = []
    for earlier, version in zip([None, *contents.versions], contents.versions, strict=False):
        changes: list[Text] = [
            [pdf.Symbols(each.spec.column.label), f": {plain(each.before)} → {plain(each.after)}\n"]
            for each in (
                differences(earlier.record, version.record) if earlier and earlier.variant == version.variant else ()
            )
        ]
        valid_from = str(version.valid_from or "the start")
        number = f"{version.variant}, {version.number}" if version.variant else str(version.number)
        rows.append([number, valid_from, f"{judged[version]:,}", [*changes, Muted(version.reason)]])
    columns = [Column("Version"), Column("Valid from"), Column("Tests", True), Column("Changes and reason", share=1)]
    yield pdf.Table(columns, rows)


def _files(sources: list[Source], not_reproduced: list[str]) -> Iterator[Block]:
    yield Heading("Files")
    yield Paragraph(
        [
            "In the archive, ",
            pdf.Code("python reproduce.py"),
            " checks every checksum, and computes each verdict and sample again with ",
            pdf.Code("lurban evaluate"),
            ". It has each original file that its user may see whole, and of any other an extract.",
        ]
    )
    if not_reproduced:
        more = ["… and more, which the archive's README names."] if len(not_reproduced) > MOST_ROWS else []
        yield pdf.Callout("warn", [pdf.Strong("Not reproduced\n"), "\n".join(not_reproduced[:MOST_ROWS] + more)])
    columns = [Column("Batch"), Column("In the archive", share=1), Column("SHA-256 of the file as uploaded")]
    rows: list[list[Text]] = [
        [str(batch.pk), batch.file_name if original else Muted("An extract"), pdf.Code(batch.file_id)]
        for batch, original, _ in sources
    ]
    yield from listing(columns, rows, "files.csv", small=True)


def _tests(contents: Contents) -> Iterator[Block]:
    tests = contents.counted
    if not tests:
        return
    yield Heading("Tests")
    if len(tests) > MOST_ROWS:
        tests = [test for test in tests if test.verdict != Verdict.PASS]
        yield Paragraph(f"The archive's tests.csv lists all {len(contents.counted):,}. Not passed: {len(tests):,}.")
    columns = [
        Column("Plant", share=2), Column("Date"), Column("Test", share=2), Column("VIN", share=3), Column("Purpose"),
        Column("Unrounded", True), Column(_one_unit(contents) or "Nearest its limit", True), Column("Limit", True),
        Column("Verdict"), Column("Batch", True),
    ]  # fmt: skip
    places = max((places_beside_whole(test.level_exact or 0, 1) for test in tests), default=1)
    yield from listing(columns, [_test_row(contents, test, places) for test in tests], "tests.csv", small=True)


def _test_row(contents: Contents, test: StoredTest, places: int) -> list[Text]:
    vehicle: Text = [f"{test.vin}\n", Muted(test.variant)] if test.variant else test.vin
    about: list[Text] = [contents.plants[test.plant_id].code, str(test.date), test.test_id, vehicle, test.purpose]
    result = [num(test.level_exact, places), plain(test.level), plain(test.limit)]
    if test.characteristic:
        result[:2] = [num(test.level_exact, CHARACTERISTICS[test.characteristic].places + 1), test.result]
    return [*about, *result, pdf.state(test.verdict), str(test.batch_id)]
