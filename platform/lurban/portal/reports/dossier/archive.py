"""Makes a dossier's PDF and its archive."""

import json
import shlex
from importlib.resources import files
from typing import Any, NamedTuple

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone

from lurban import __version__
from lurban.intake import write_table
from lurban.intake.details import part_columns, value_in
from lurban.portal import pdf
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.reports.dossier.document import dossier_document
from lurban.portal.reports.dossier.evidence import Source, add_evidence, plain_name
from lurban.portal.reports.dossier.package import Package
from lurban.portal.reports.dossier.sample_files import add_sample_files
from lurban.portal.reports.dossier.set_aside import reasons
from lurban.portal.reports.dossier.several import Finals, finals_of, rules_of
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records.runs import DETAILS


class Made(NamedTuple):
    pdf: bytes
    archive: bytes
    sources: list[Source]
    not_reproduced: list[str]


def make(contents: Contents) -> Made:
    package = Package(plain_name(contents.dossier.file_stem), timezone.localtime(contents.made))
    finals = finals_of(contents)
    sources = add_evidence(package, contents, finals)
    add_sample_files(package, contents)
    set_aside = reasons(contents)
    document = pdf.render(dossier_document(contents, sources, set_aside, package.not_reproduced), made=contents.made)
    package.add("dossier.pdf", document)
    package.add("tests.csv", _tests_list(contents, sources, set_aside, finals))
    package.add("samples.csv", _samples_list(contents))
    package.add("files.csv", _files_list(sources))
    package.add("expected.json", _expected(package))
    package.add("reproduce.py", (files(__package__) / "reproduce.py").read_bytes())
    package.add("README.txt", _readme(contents, package))
    return Made(document, package.close(), sources, package.not_reproduced)


def _csv(headers: str, rows: list[list[Any]]) -> bytes:
    return write_table(headers.split(), rows, "csv")


def _tests_list(contents: Contents, sources: list[Source], set_aside: dict[int, str], finals: Finals) -> bytes:
    paths = {source.batch.pk: source.extract or source.original for source in sources}
    keys = [key for key in CHARACTERISTICS if any(key in final for final in finals.values())]
    stated = [name for name in (*DETAILS, "track") if any(getattr(test, name) for test in contents.tests)]
    details, rows = [*stated, *part_columns(contents.tests)], []
    for test in contents.tests:
        version, rules, rules_version, *_ = contents.judgements[test.pk]
        about = [test.test_id, contents.plants[test.plant_id].code, contents.vehicle_type.code, test.vin, test.date]
        result = [test.purpose, test.verdict, test.level, test.level_exact, test.limit]
        standing = [test.status, set_aside.get(test.pk), contents.place_in_period(test)]
        rows.append([*about, *result, *standing, version.number, rules, rules_version, paths[test.batch_id]])
        rows[-1] += [test.characteristic, *(finals[test.pk].get(key) for key in keys)] if keys else []
        rows[-1] += [value_in(test, column) for column in details]
    fixed = (
        "test_id plant type vin date purpose verdict level level_exact limit status reason period type_version rules "
        "rules_version file"
    )
    return write_table([*fixed.split(), *(["characteristic", *keys] if keys else []), *details], rows, "csv")


def _samples_list(contents: Contents) -> bytes:
    rows: list[list[Any]] = [
        [
            *(contents.plants[each.plant_id].code, each.opened, each.last_tested, " ".join(each.test_ids), each.state),
            " ".join(finding["message"] for finding in each.findings),
        ]
        for each in contents.samples
    ]
    return _csv("plant opened last_tested tests state warnings", rows)


def _files_list(sources: list[Source]) -> bytes:
    rows: list[list[Any]] = []
    for batch, original, extract in sources:
        # The name of a file that the user may not see may tell of other types or plants.
        name = batch.file_name if original else None
        rows.append(
            [batch.pk, batch.kind, timezone.localdate(batch.uploaded_at), name, batch.file_id, original, extract]
        )
    return _csv("batch kind uploaded file_name sha256_of_original original extract", rows)


def _expected(package: Package) -> bytes:
    commands = [
        {"arguments": each.arguments, "tests": each.tests, "samples": each.samples} for each in package.commands
    ]
    expected = {"lurban": __version__, "commands": commands, "not_reproduced": package.not_reproduced}
    return json.dumps(expected, ensure_ascii=False, indent=1).encode()


def _readme(contents: Contents, package: Package) -> bytes:
    def one_line(text: str) -> str:
        return " ".join(text.split())

    def lines(of_samples: bool) -> list[str]:
        chosen = (command for command in package.commands if bool(command.samples) == of_samples)
        return [shlex.join(["lurban", *command.arguments]) for command in chosen]

    context = {
        "dossier": contents.dossier,
        "rules": rules_of(contents),
        "code": one_line(contents.vehicle_type.code),
        "plants": one_line(", ".join(plant.code for plant in contents.plants.values())),
        "made": timezone.localdate(contents.made),
        "version": __version__,
        "synthetic": settings.LURBAN_DEMO,
        "verdict_commands": lines(of_samples=False),
        "sample_commands": lines(of_samples=True),
        "not_reproduced": [one_line(remark) for remark in package.not_reproduced],
    }
    return render_to_string("reports/README.txt", context).encode()
