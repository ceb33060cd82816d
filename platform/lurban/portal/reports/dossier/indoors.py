"""The dossier's section on indoor tests: the rooms' files, and indoor against outdoor."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet

from lurban.portal.equipment.models import Certificate, Kind, key_of
from lurban.portal.pdf import Block, Column, Heading, Paragraph, Text
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.reports.dossier.tables import listing
from lurban.portal.results.indoors import INDOOR_LEVEL, NO_VERDICT, pairs_among, summaries
from lurban.portal.results.models import Result
from lurban.portal.ui.tags import num


def _results(contents: Contents) -> tuple[QuerySet[Result], Q]:
    """All of the type's that the user may see, and which of them are the dossier's indoor results."""
    dossier = contents.dossier
    results = Result.objects.visible_to(contents.user).filter(vehicle_type=dossier.vehicle_type, is_current=True)
    return results, Q(
        characteristic=INDOOR_LEVEL, plant__in=contents.plants, date__range=(dossier.since, dossier.until)
    )


def plants_with_both(contents: Contents) -> set[int]:
    """Those whose tests were driven both ways, so that no one mean stands for them."""
    results, own = _results(contents)
    indoor_tests = set(results.filter(own).values_list("test__pk", flat=True))
    ways = {(test.plant_id, test.pk in indoor_tests) for test in contents.counted if test.level_exact is not None}
    return {plant for plant, indoors in ways if indoors and (plant, False) in ways}


def indoor_tests(contents: Contents) -> Iterator[Block]:
    results, own = _results(contents)
    rooms = sorted(set(results.filter(own).values_list("plant", "track")))
    if not rooms:
        return
    yield Heading("Indoor tests")
    standing = Certificate.objects.visible_to(contents.user).filter(equipment__kind=Kind.ROOM, withdrawal_reason="")
    files = list(standing.filter(issued__lte=contents.dossier.until).select_related("equipment"))
    for plant, room in rooms:
        of_room = (
            each for each in files if (each.equipment.plant_id, key_of(each.equipment.code)) == (plant, key_of(room))
        )
        named = "; ".join(f"{each.reference or each.file_name or 'a file'} of {each.issued}" for each in of_room)
        where = f"{room or 'A room that is not named'} at {contents.plants[plant]}"
        yield Paragraph(f"{where}. Documentation under Annex 8 §1: {named or 'none is on record'}.")
    pairs = pairs_among(results.filter(own | ~Q(characteristic=INDOOR_LEVEL)))
    if not pairs:
        yield Paragraph("None of these vehicles was also tested outdoors.")
        return
    yield Paragraph(" ".join([*summaries(pairs), NO_VERDICT]))
    columns = [
        Column("VIN", share=1),
        *(Column("Indoors on"), Column("dB(A)", numeric=True), Column("Outdoors on"), Column("dB(A)", numeric=True)),
        Column("Difference, dB", numeric=True),
    ]
    rows: list[list[Text]] = [
        [
            pair.indoor.vin,
            *(text for one in pair for text in (str(one.date), num(one.value, 2))),
            f"{pair.difference:+.2f}",
        ]
        for pair in pairs
    ]
    yield from listing(columns, rows)
