from dataclasses import replace
from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.http import urlencode

from lurban.intake import runs_table, write_table
from lurban.intake.details import part_name, value_in
from lurban.portal.access import Refusal, user_of
from lurban.portal.accounts.models import User
from lurban.portal.files.download import download
from lurban.portal.organisations.models import Plant
from lurban.portal.results import presentation
from lurban.portal.results.aqdef import dfq_download
from lurban.portal.results.filters import ResultFilter, SampleFilter, StoredTestFilter
from lurban.portal.results.models import Result, Sample, Status, StoredTest
from lurban.portal.results.storing import principal_of
from lurban.portal.ui.listing import PLANT, TYPE, Col, link, list_page
from lurban.portal.ui.searching import named
from lurban.portal.ui.tags import exact, num, plain, state, symbols
from lurban.portal.vehicles.filters import types_named
from lurban.portal.vehicles.kinds import kinds_seen, rules_seen
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import RuleSet, rule_set
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import SOUND, columns_of

_WITH_DFQ = "results/list_with_dfq.html"
_MOST_FOUND = 20


def _verdict(test: StoredTest) -> str:
    return render_to_string("results/verdict.html", {"test": test})


def _result_columns(seen: list[RuleSet]) -> list[Col]:
    """Where all results are of one sort they stand as numbers; else each is named."""
    value = Col("value", "", "level_exact")
    if any(rules.several_limits for rules in seen):
        named = Col("rounded", "Result", "level", lambda test: test.result, numeric=True)
        return [Col("characteristic", "", "characteristic"), value, named]
    label = ", ".join(["Level", *{CHARACTERISTICS[rules.principal].unit for rules in seen}] if seen else ["Result"])
    return [value, Col("rounded", label, "level", lambda test: plain(test.level), "level_exact", numeric=True)]


def _detail_columns(chosen: StoredTestFilter | ResultFilter) -> tuple[Col, list[Col]]:
    """The variant, which the page shows where there are any, and the day of production and the parts for exports."""
    chosen.offer_details()
    variant = Col("variant", "Variant" if "variant" in chosen.details else "", "variant", sort="variant")
    parts = [Col(column, "", partial(value_in, column=column)) for column in filter(part_name, chosen.details)]
    return variant, [Col("built", "", "built"), *parts]


def _dfq_query(request: HttpRequest) -> str:
    names = ("manufacturer", "type", "plant", "date_from", "date_to", "variant", "tyre", "track", "part")
    kept = {name: request.GET[name] for name in names if request.GET.get(name)}
    return urlencode({"export": "dfq", **kept})


def _found(user: User, text: str) -> list[tuple[str, Plant | VehicleType]]:
    """The search box serves plants and types too."""
    if not text:
        return []
    plants, types = named(Plant.objects.visible_to(user), text), types_named(VehicleType.objects.visible_to(user), text)
    places = (("Plant", plants), ("Vehicle type", types))
    return [(label, row) for label, rows in places for row in rows.select_related("manufacturer")[:_MOST_FOUND]]


def test_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    tests = StoredTest.objects.visible_to(user).prefetch_related("plant", "vehicle_type")
    chosen = StoredTestFilter(request.GET, tests, request=request)
    variant, built_with = _detail_columns(chosen)
    is_sound = SOUND in (kinds_seen(request) or [SOUND])
    columns = [
        Col("test_id", "Test", "test_id", link, "test_id"),
        Col("date", "Date", "date", sort="date"),
        PLANT,
        TYPE,
        *([variant] if variant.label else []),
        Col("vin", "VIN", "vin", sort="vin"),
        *_result_columns(rules_seen(request)),
        Col("limit", "Limit", "limit", lambda test: plain(test.limit), "limit", numeric=True),
        Col("verdict", "Verdict", "verdict", _verdict, "verdict"),
        Col("purpose", "", "purpose"),
        *([Col("track", "", "track")] if is_sound else []),
        Col("status", "", "status"),
        Col("batch", "", "batch_id"),
        *([Col("tyre", "", "tyre")] if is_sound else []),
        *built_with,
    ]
    narrowed = [f"“{request.GET[name]}”" for name in ("q", "vin", "test_id") if request.GET.get(name)]
    narrowed += [f"batch {request.GET['batch']}"] if request.GET.get("batch") else []
    narrowed += [f"RD-ASEP case “{request.GET['rd_asep_case']}”"] if request.GET.get("rd_asep_case") else []
    return list_page(
        request,
        tests,
        columns,
        title="Tests",
        empty="There are no tests yet." + (" Upload a file of runs to get the first." if user.can_upload else ""),
        filters=chosen,
        long=True,
        template="results/tests.html",
        context={
            "lead": f"Only {' and '.join(narrowed)}." if narrowed else "",
            "dfq_query": _dfq_query(request),
            "found": _found(user, request.GET.get("q", "").strip()),
        },
    )


def sample_list(request: HttpRequest) -> HttpResponse:
    def members(sample: Sample) -> str:
        return render_to_string("results/sample_members.html", {"sample": sample, "folded": True, "user": request.user})

    def standing(sample: Sample) -> str:
        return format_html("{} {}", state(sample.state), state("warning") if sample.has_warning else "")

    plans = dict.fromkeys(rules.plan for rules in rules_seen(request))
    columns = [
        Col("opened", "Opened", "opened", lambda sample: link(sample, sample.opened), sort="opened"),
        PLANT,
        TYPE,
        Col("tests", "Vehicles", lambda sample: ", ".join(sample.test_ids), members),
        Col("state", "State", "state", standing, "state"),
        Col("next", "Next" if user_of(request).can_upload else "Next for the plant", "next_action"),
        Col("warnings", "", lambda sample: " ".join(finding["message"] for finding in sample.findings)),
    ]
    return list_page(
        request,
        Sample.objects.visible_to(user_of(request)).prefetch_related("plant", "vehicle_type"),
        columns,
        title="Samples",
        empty="A sample begins with the first production test that passes or fails. None has been uploaded yet.",
        filters=SampleFilter,
        long=True,
        context={"lead": " ".join(f"{plan.summary} {plan.caution}".strip() for plan in plans)},
    )


def _usual_characteristic(request: HttpRequest) -> str:
    seen = rules_seen(request)
    return seen[0].principal if seen and all(rules.several_limits for rules in seen) else "l_urban"


def result_list(request: HttpRequest) -> HttpResponse:
    """A chart's points as a table. It shows one characteristic, since results of different kinds are never mixed."""

    def source(result: Result) -> str:
        return format_html('<a href="{}">{}</a>', result.get_absolute_url(), result.test or "Reported")

    if request.GET.get("export") == "dfq":
        try:
            return dfq_download(user_of(request), request.GET)
        except Refusal as refusal:
            messages.error(request, str(refusal))
    key = request.GET.get("characteristic", "")
    key = key if key in CHARACTERISTICS else _usual_characteristic(request)
    kind = CHARACTERISTICS[key]
    is_named = bool(rules_giving(key).several_limits)
    of_test = {spec.name for spec in columns_of(rules_giving(key).kind.test_record)}
    results = Result.objects.visible_to(user_of(request)).filter(is_current=True, characteristic=key)
    rows = results.prefetch_related("plant", "vehicle_type", "test").order_by("-date", "-pk")
    chosen = ResultFilter(request.GET, rows, request=request)
    variant, built_with = _detail_columns(chosen)
    columns = [
        Col("date", "Date", "date", sort="date"),
        PLANT,
        TYPE,
        *([variant] if variant.label else []),
        Col("vin", "VIN", "vin", sort="vin"),
        *([Col("characteristic", "", "characteristic")] if is_named else []),
        # Imported again, a column named "value" would join the levels in motion unless its rows say otherwise.
        Col(
            "value" if kind.principal or is_named else key,
            f"Value, {kind.unit}",
            "value",
            lambda result: num(result.value, kind.places + 1) if kind.logarithmic else exact(result.value),
            "value",
            numeric=True,
        ),
        Col("limit", "Limit", "limit", lambda result: plain(result.limit), numeric=True),
        *([Col("track", "Track", "track", sort="track"), Col("tyre", "", "tyre")] if "track" in of_test else []),
        Col("air_temp", "", "air_temp"),
        Col("source", "Test", lambda result: str(result.test or "reported"), source),
        *built_with,
    ]
    # A chart that is coloured or laid out by a detail asks for its column, which otherwise only exports have.
    labels = {"tyre": "Tyre", "built": "Built"} | {
        each: f"Part: {part_name(each)}" for each in filter(part_name, chosen.details)
    }
    asked = {name.casefold() for name in request.GET.getlist("column")}
    shown = {name: label for name, label in labels.items() if name.casefold() in asked}
    columns = [replace(each, label=shown[each.key]) if each.key in shown else each for each in columns]
    empty = "There are no such results yet. They come from uploaded runs, or from imported history."
    context = {
        "lead": symbols(f"{kind.label}, before rounding: the points of the charts."),
        "dfq_query": _dfq_query(request),
    }
    return list_page(
        request,
        rows,
        columns,
        title="Results",
        empty=empty,
        filters=chosen,
        long=True,
        template=_WITH_DFQ,
        context=context,
    )


def _test(request: HttpRequest, pk: int) -> StoredTest:
    tests = StoredTest.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type", "batch", "raw")
    return get_object_or_404(tests, pk=pk)


def _sample_of(test: StoredTest) -> Sample | None:
    around = Sample.objects.filter(
        plant=test.plant, vehicle_type=test.vehicle_type, opened__lte=test.date, last_tested__gte=test.date
    )
    return next((sample for sample in around if any(member["pk"] == test.pk for member in sample.members)), None)


def test_page(request: HttpRequest, pk: int) -> HttpResponse:
    user, test = user_of(request), _test(request, pk)
    evaluations = list(test.evaluations.select_related("type_version"))
    asked = (each for each in evaluations if str(each.pk) == request.GET.get("evaluation"))
    test.evaluation = evaluation = next(asked, None) or next(each for each in evaluations if each.is_current)
    rules, principal = rule_set(evaluation.rules), principal_of(evaluation.characteristics)
    limit = evaluation.summary["limit"] or (principal.limit if principal else None)
    related = StoredTest.objects.visible_to(user).select_related("batch")
    context = {
        "test": test,
        "evaluation": evaluation,
        "evaluations": evaluations,
        "summary": evaluation.summary,
        "rules": rules,
        "label": CHARACTERISTICS[principal.key].label if principal else "Level",
        "limit": limit,
        "figures": [(each, CHARACTERISTICS[each.characteristic]) for each in rules.figures_of(evaluation.summary)],
        "passes_up_to": rules.passes_up_to(limit) if limit and test.purpose != "approval" else None,
        "findings": presentation.findings_of(user, [test])[test.pk],
        "monitored": presentation.monitored_levels(evaluation.summary),
        "facts": presentation.test_facts(test),
        "sections": presentation.step_sections(evaluation),
        "runs": presentation.run_table(test, evaluation),
        "sample": _sample_of(test),
        "earlier": related.filter(pk=test.supersedes_id).first() if test.supersedes_id else None,
        "later": related.filter(supersedes=test).exclude(status=Status.WITHDRAWN).first(),
        "whole": test.batch.original_visible_to(user),
    }
    return render(request, "results/test.html", context)


def test_runs(request: HttpRequest, pk: int) -> HttpResponse:
    test = _test(request, pk)
    return download(write_table(*runs_table([test.stated]), "xlsx"), f"{test.test_id}-runs.xlsx")
