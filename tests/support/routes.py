"""Every route of the portal. The walk fails on one that is missing here."""

import json
from dataclasses import asdict

from lurban.intake import types_table, write_table
from lurban.synthetic import passenger_car
from tests.support.furnished import hostile, week
from tests.support.records import DAY
from tests.support.route_terms import (
    ADMIN,
    ANYONE,
    AUDITOR,
    AUDITORS,
    ITS_MANAGERS,
    ITS_STAFF,
    MANAGERS,
    NO_ONE,
    PLANT,
    SEE_ALPHA,
    SEE_LINE,
    SEE_PLANT,
    SEE_TYPE,
    UPLOADERS,
    USERS,
    Route,
    action,
    form,
    reads,
)
from tests.support.world import PASSWORD, csv_of, upload_of

TEXT = hostile("")
WHY = {"reason": TEXT}
NEW_PASSWORD = {"old_password": PASSWORD, "new_password1": "quiet cars pass by", "new_password2": "quiet cars pass by"}
NEW_TYPE = passenger_car("NEW")
TYPE_FORM = {name: value for name, value in asdict(NEW_TYPE).items() if value}
PERIOD = {"period_start": DAY, "period_end": week(80)}
ASSESSMENT = {"date": DAY, "means": "other", "complies": "yes", "description": TEXT}
OF_A_BATCH = ("batches:detail", "batches:file", "api:batch-detail", "api:batch-file")
VERIFICATION = {"date": DAY, "outcome": "satisfactory"}


def a_file(line=None):
    return {"file": upload_of(b"vin\nV1\n")}


def runs(line):
    return {"file": upload_of(csv_of([line.vehicle_test("more", day=9)]))}


def types(line):
    return {"file": upload_of(write_table(*types_table([NEW_TYPE]), "csv"))}


def ticked_for_a_join(line):
    return {"type": "JOINED", **WHY, **{f"join-{each.pk}": "on" for each in getattr(line, "joinable", ())}}


def named_for_a_join(line):
    variants = {each.code: "" for each in getattr(line, "joinable", ())}
    return {"type": "JOINED", **WHY, "variants": json.dumps(variants)}


def whose(send):
    """The administrator has to name the manufacturer. Where others need not, naming it must not help them."""
    return lambda line: {"manufacturer": line.manufacturer.pk, **(send(line) if callable(send) else send)}


def by_codes(send):
    return whose(
        lambda line: {"plant": line.plant.code, "type": line.type.code, **(send() if callable(send) else send)}
    )


def by_keys(send):
    return lambda line: {"plant": line.plant.pk, "vehicle_type": line.type.pk, **send}


def at_its_plant(line):
    return {"plant": line.plant.code}


def submission(line):
    return {**PERIOD, "manufacturer": line.manufacturer.pk, "tests": [line.unsubmitted.pk]}


ENTRANCE = [
    *reads(ANYONE, "", "accounts:login", "accounts:forgot", "accounts:api_page"),
    Route("api:schema", ANYONE, query={"format": "json"}),
    *reads(ANYONE, "", "operations:healthz", "operations:readyz"),
    Route("accounts:set_password", ANYONE, "'MQ' 'made-up'"),
    # Closed here: there are users, and there is no provider, no token for the metrics and no demo.
    *reads(NO_ONE, "", "accounts:first_start", "accounts:oidc_start", "accounts:oidc_return", "operations:metrics"),
    *reads(NO_ONE, "", "accounts:logout", "demo:sample"),
]
PEOPLE = [
    form("accounts:account", USERS, "", NEW_PASSWORD),
    form("accounts:tokens", USERS, "", {"name": TEXT, "days": 1}),
    action("accounts:revoke", ITS_STAFF, "token", {}),
    Route("accounts:users", MANAGERS),
    Route(
        "accounts:invite",
        MANAGERS,
        "",
        ITS_MANAGERS,
        lambda line: {"username": "new", "role": "plant", "plants": line.plant.pk},
    ),
    form("accounts:user", ITS_MANAGERS, "member", whose({"role": "manager"})),
    action("accounts:new_link", ADMIN, "member", {}),  # With no mail server, and for an account in use.
    action("accounts:deactivate", ITS_MANAGERS, "member", {}),
    action("accounts:reactivate", ITS_MANAGERS, "former", {}),
    Route("ui:glossary", USERS),
    Route("notices:list", USERS),
    action("notices:open", PLANT, "notice", {}, logged=False),
    action("notices:read_all", USERS, "", {}, logged=False),
    form("notices:choices", USERS, "", {"kinds": "signal"}),
    Route("journal:list", USERS),
    Route("journal:entry", SEE_LINE, "entry"),
    form("journal:verify", USERS, "", {}, logged=False),
    Route("jobs:list", ADMIN),
    action("jobs:retry", ADMIN, "job", {}),
]
ORGANISATIONS = [
    *reads(ADMIN, "", "organisations:guide", "organisations:list"),
    form("organisations:add_manufacturer", ADMIN, "", {"name": TEXT}),
    form("organisations:manufacturer", ADMIN, "manufacturer", {"name": TEXT}),
    form("organisations:add_authority", ADMIN, "", {"code": TEXT}),
    form("organisations:authority", ADMIN, "authority", {"code": TEXT}),
    Route("organisations:plants", MANAGERS),
    form("organisations:add_plant", MANAGERS, "", whose({"code": TEXT})),
    form("organisations:plant", ITS_MANAGERS, "plant", {"name": TEXT}),
    Route("api:manufacturer-list", USERS, "", ADMIN, {"name": TEXT}),
    Route("api:manufacturer-detail", SEE_ALPHA, "manufacturer"),
    Route("api:authority-list", USERS, "", ADMIN, {"code": TEXT}),
    Route("api:authority-detail", USERS - {"other_auditor"}, "authority"),
    Route("api:plant-list", USERS, "", ITS_MANAGERS, whose({"code": TEXT})),
    Route("api:plant-detail", SEE_PLANT, "plant"),
]
TYPES = [
    *reads(USERS, "", "dashboard:home", "vehicles:list", "api:type-list"),
    *reads(SEE_TYPE, "type", "dashboard:type", "vehicles:detail", "api:type-detail"),
    form("revisions:add_type", MANAGERS, "", whose(TYPE_FORM)),
    form("revisions:import_types", MANAGERS, "", whose(types)),
    form("revisions:edit_type", ITS_MANAGERS, "type", TYPE_FORM | WHY),
    form("revisions:add_variant", ITS_MANAGERS, "type", TYPE_FORM | {"variant": "V", "power_kw": 77}),
    Route("revisions:join", MANAGERS, "", ITS_MANAGERS, ticked_for_a_join),
    action("api:type-join", ITS_MANAGERS, "", whose(named_for_a_join)),
    Route("revisions:detail", ITS_MANAGERS, "join"),
    *reads(SEE_TYPE, "varied", "vehicles:detail", "dashboard:type", "api:type-detail"),
    *reads(MANAGERS, "", "revisions:list", "revisions:needed", "revisions:older_rules"),
    Route("api:revision-samples", ITS_MANAGERS, "revision"),
    action("revisions:reevaluate", MANAGERS, "", {}),
    *reads(ITS_MANAGERS, "revision", "revisions:detail", "api:revision-detail", "api:revision-changes"),
    *(
        action(name, ITS_MANAGERS, "revision", {"apply": 1})
        for name in ("revisions:decide", "api:revision-apply", "api:revision-discard")
    ),
    action("api:type-import", ITS_MANAGERS, "", whose(types)),
    Route("api:revision-list", MANAGERS, "", ITS_MANAGERS, whose({})),
]
EVIDENCE = [
    # Whose plants a file names is judged when it is read.
    form("batches:upload", UPLOADERS, "", whose(runs)),
    Route("api:batch-list", USERS, "", UPLOADERS - {"other_manager"}, whose(runs)),
    action("batches:forget", ITS_STAFF, "habit", {}),
    Route("batches:together", USERS, query=lambda line: {"batch": line.mixed_batch.pk}),
    Route("batches:template", USERS, "'runs'"),
    *reads(USERS, "", "batches:list", "results:tests", "results:samples", "results:results"),
    *reads(USERS, "", "api:test-list", "api:sample-list", "api:result-list"),
    Route("api:result-dfq", USERS),
    *reads(SEE_LINE, "batch", *OF_A_BATCH),
    *reads(SEE_ALPHA, "mixed_batch", *OF_A_BATCH),
    *reads(SEE_ALPHA, "history_batch", *OF_A_BATCH),
    *reads(ITS_STAFF, "rejected", *OF_A_BATCH),
    action("batches:answer", ITS_STAFF, "rejected", {}),
    form("batches:withdraw", ITS_STAFF - ADMIN, "batch", WHY),
    form("batches:withdraw", {"manager"}, "mixed_batch", WHY),
    action("api:batch-withdraw", ITS_STAFF - ADMIN, "batch", WHY),
    form("results:withdraw", ITS_STAFF - ADMIN, "test", WHY),
    action("api:test-withdraw", ITS_STAFF - ADMIN, "test", WHY),
    *reads(SEE_LINE, "test", "results:test", "results:runs", "reports:test", "api:test-detail"),
    *reads(SEE_LINE, "failed", "results:test", "api:test-report"),
    *reads(SEE_LINE, "sample", "sampling:sample", "api:sample-detail"),
    Route("api:result-detail", SEE_LINE, "result"),
    Route(
        "reports:dossiers",
        USERS,
        "",
        SEE_TYPE,
        lambda line: {"type": line.type.pk},
        query=lambda line: {"type": line.type.pk},
    ),
    Route("api:dossier-list", USERS, "", SEE_LINE, lambda line: {"type": line.type.code, "plants": [line.plant.code]}),
    *reads(ADMIN | AUDITOR, "dossier", "reports:dossier", "reports:dossier_pdf", "reports:dossier_archive"),
    *reads(ADMIN | AUDITOR, "dossier", "api:dossier-detail", "api:dossier-pdf", "api:dossier-archive"),
]
STATISTICS = [
    *(Route(name, USERS, query={"period": DAY.year}) for name in ("summary:review", "summary:pdf", "summary:workbook")),
    Route("api:summary", USERS),
    Route("summary:plant", SEE_PLANT, "plant"),
    *reads(USERS, "", "drift:signals", "api:signal-list", "sampling:list", "sampling:plans", "api:statistics-list"),
    Route("drift:signal", SEE_LINE, "signal", ITS_STAFF, {"step": "close", "text": TEXT}),
    Route("drift:signal", SEE_TYPE, "shared_signal", ITS_MANAGERS, {"step": "reopen", "text": TEXT}),
    Route("api:signal-detail", SEE_LINE, "signal"),
    Route("api:signal-detail", SEE_TYPE, "shared_signal"),
    action("api:signal-acknowledge", ITS_STAFF, "signal", {"cause": TEXT}),
    action("api:signal-close", ITS_STAFF, "signal", {"action": TEXT}),
    action("api:signal-accept", ITS_STAFF, "signal", WHY),
    action("api:signal-assign", ITS_STAFF, "signal", {"due": "2030-01-31"}),
    action("api:signal-reopen", ITS_MANAGERS, "shared_signal", WHY),
    Route("drift:charts", SEE_TYPE, "type", query=at_its_plant),
    form("drift:new_baseline", ITS_MANAGERS, "type", {"first": week(0), "last": week(15), **WHY}, query=at_its_plant),
    form("drift:new_event", ITS_STAFF, "type", {"date": DAY, "kind": "other", "scope": "series"}, query=at_its_plant),
    action("drift:remove_event", ITS_STAFF, "type", lambda line: {"event": line.event.pk}, query=at_its_plant),
    Route("sampling:choose", UPLOADERS),
    Route("sampling:series", SEE_LINE, "type plant"),
    form("sampling:plan", ITS_MANAGERS, "type plant", {"every_days": 9}),
    form("sampling:upload_list", ITS_STAFF, "type plant", a_file),
    Route("sampling:lists", USERS),
    Route("sampling:upload_lists", UPLOADERS, "", ITS_STAFF, by_codes(a_file)),
    *reads(SEE_LINE, "list", "sampling:download_list", "api:production-list-detail"),
    action("sampling:remove_list", ITS_STAFF, "unused_list", {}),
    form("sampling:new_draw", ITS_STAFF, "list", {"count": 1}),
    *reads(SEE_LINE, "draw", "sampling:draw", "sampling:download_draw", "api:draw-detail", "api:draw-replay"),
    Route("api:sampling-plan-list", USERS, "", ITS_MANAGERS, by_codes({"every_days": 9})),
    Route("api:sampling-plan-detail", SEE_LINE, "plan", ITS_MANAGERS, {}, "delete"),
    Route("api:production-list-list", USERS, "", ITS_STAFF, by_codes(a_file)),
    Route("api:production-list-detail", SEE_LINE, "unused_list", ITS_STAFF, {}, "delete"),
    Route("api:draw-list", USERS, "", ITS_STAFF, lambda line: {"production_list": line.list.pk, "count": 1}),
]
ADDITIONAL_SOUND = [
    *reads(USERS, "", "additional_sound:fleet", "additional_sound:plans", "additional_sound:assessments"),
    Route("additional_sound:new_plan", UPLOADERS, "", ITS_STAFF, by_keys({})),
    Route("api:rd-asep-plan-list", USERS, "", ITS_STAFF, by_codes({})),
    *reads(SEE_LINE, "rd_asep_plan", "additional_sound:plan", "additional_sound:plan_sheet"),
    *reads(SEE_LINE, "rd_asep_plan", "api:rd-asep-plan-detail", "api:rd-asep-plan-run-sheet"),
    Route("additional_sound:new_assessment", MANAGERS, "", ITS_MANAGERS, by_keys(ASSESSMENT)),
    Route("api:asep-assessment-list", USERS, "", ITS_MANAGERS, by_codes(ASSESSMENT)),
    *reads(SEE_LINE, "assessment", "additional_sound:assessment", "additional_sound:assessment_file"),
    *reads(SEE_LINE, "assessment", "api:asep-assessment-detail", "api:asep-assessment-file"),
    *reads(SEE_TYPE, "type", "additional_sound:statement", "api:asep-statement"),
    Route("monitoring:list", MANAGERS | AUDITORS),
    Route(
        "monitoring:new", MANAGERS, "", ITS_MANAGERS, lambda line: submission(line) | {"authority": line.authority.pk}
    ),
    Route("api:submission-list", USERS, "", ITS_MANAGERS, lambda line: submission(line) | {"authority": "E1"}),
    Route("api:submission-check", ITS_MANAGERS, query=whose(PERIOD | {"authority": "E1"})),
    *(
        Route(f"{app}{name}", ITS_MANAGERS | AUDITOR, "submission")
        for app in ("monitoring:", "api:submission-")
        for name in ("detail", "workbook", "pdf", "csv", "checksums")
    ),
    *(
        action(f"{app}{name}", AUDITOR, "submission", WHY)
        for app in ("monitoring:", "api:submission-")
        for name in ("accept", "return")
    ),
    form("monitoring:revise", ITS_MANAGERS, "returned", submission),
    action("api:submission-revise", ITS_MANAGERS, "returned", {}),
]
WORK = [
    *reads(USERS, "", "cases:list", "api:case-list", "equipment:list"),
    Route("cases:detail", SEE_LINE, "case"),
    form("cases:edit", ITS_MANAGERS, "case", {"cause": TEXT}),
    form("cases:attach", ITS_STAFF, "case", a_file),
    Route("cases:attachment", SEE_LINE, "attachment"),
    Route("api:case-detail", SEE_LINE, "case", ITS_MANAGERS, {"cause": TEXT}, "patch"),
    action("api:case-attach", ITS_STAFF, "case", a_file),
    Route("api:case-attachment", SEE_LINE, "case attachment"),
    Route("reviews:list", MANAGERS),
    action("reviews:new", ITS_MANAGERS, "", lambda line: {"batch": line.batch.pk, "outcome": "accepted"}),
    Route("api:review-list", USERS, "", ITS_MANAGERS, lambda line: {"batches": [line.batch.pk], "outcome": "accepted"}),
    Route("equipment:add", MANAGERS, "", ITS_MANAGERS, by_keys({"kind": "track", "code": TEXT})),
    Route(
        "api:equipment-list",
        USERS,
        "",
        ITS_MANAGERS,
        lambda line: {"plant_id": line.plant.pk, "kind": "track", "code": TEXT},
    ),
    *reads(SEE_PLANT, "equipment", "equipment:detail", "equipment:uncertified_tests", "api:equipment-detail"),
    form("equipment:edit", ITS_MANAGERS, "equipment", {"code": TEXT}),
    form("equipment:add_certificate", ITS_MANAGERS, "equipment", {"issued": DAY}),
    action("api:equipment-certificates", ITS_MANAGERS, "equipment", {"issued": DAY}),
    form("equipment:add_event", ITS_MANAGERS, "equipment", {"date": DAY, "description": TEXT}),
    action("api:equipment-events", ITS_MANAGERS, "equipment", {"date": DAY, "description": TEXT}),
    *reads(SEE_PLANT, "shared_track", "equipment:detail", "api:equipment-detail"),
    form("equipment:share", ITS_MANAGERS, "track", lambda line: {"plant": line.other_track.plant_id}),
    action("api:equipment-share", ITS_MANAGERS, "track", lambda line: {"plant_id": line.other_track.plant_id}),
    form("equipment:join", ITS_MANAGERS, "track", lambda line: {"other": line.other_track.pk}),
    action("api:equipment-join", ITS_MANAGERS, "track", lambda line: {"equipment_id": line.other_track.pk}),
    form("equipment:separate", ITS_MANAGERS, "shared_track", WHY),
    action("api:equipment-separate", ITS_MANAGERS, "shared_track", WHY),
    action("api:equipment-retire", ITS_MANAGERS, "shared_track", {"last_used": DAY, **WHY}),
    Route("equipment:certificate_file", SEE_PLANT, "certificate"),
    form("equipment:withdraw_certificate", ITS_MANAGERS, "certificate", WHY),
    action("equipment:remove_event", ITS_MANAGERS, "service", {}),
]
OVERSIGHT = [
    *reads(USERS, "", "oversight:comments", "oversight:requests", "oversight:verifications"),
    action("oversight:comment", AUDITOR, "'test' test", {"text": TEXT}),
    Route("api:thread-list", USERS, "", AUDITOR, lambda line: {"about": "type", "id": line.type.pk, "text": TEXT}),
    Route("api:thread-detail", SEE_LINE, "thread"),
    *(action(name, SEE_LINE, "thread", {"text": TEXT}) for name in ("oversight:reply", "api:thread-reply")),
    Route("oversight:add_request", AUDITORS, "", AUDITOR, lambda line: {"where": line.unaudited.pk, "vehicles": 1}),
    Route(
        "api:audit-sample-list",
        USERS,
        "",
        AUDITOR,
        lambda line: {"plant_id": line.unaudited.plant_id, "type_id": line.type.pk},
    ),
    *reads(SEE_LINE, "audit", "oversight:request", "api:audit-sample-detail"),
    form("oversight:cancel_request", AUDITOR, "audit", WHY),
    action("api:audit-sample-cancel", AUDITOR, "audit", WHY),
    # The home plant builds types of both authorities.
    form("oversight:add_verification", AUDITORS, "", by_keys(VERIFICATION)),
    Route("api:verification-list", USERS, "", AUDITORS, lambda line: {"plant_id": line.plant.pk, **VERIFICATION}),
    *reads(
        SEE_LINE, "verification", "oversight:verification", "oversight:verification_report", "api:verification-detail"
    ),
    form("oversight:withdraw_verification", AUDITOR, "verification", WHY),
]
A_RUN = {"run": "wot", "gear": "3", "l_left": "70,5"}
A_TEST = {"vin": TEXT, "date": DAY, "purpose": "cop"}
EVIDENCE += [
    Route("run_sheets:list", USERS),
    Route("run_sheets:start", UPLOADERS, "", ITS_STAFF, by_keys(A_TEST)),
    Route("run_sheets:detail", SEE_LINE, "sheet", ITS_STAFF - ADMIN, A_RUN | {"token": "1"}),
    form("run_sheets:run", ITS_STAFF - ADMIN, "sheet sheet_run", A_RUN | WHY),
    form("run_sheets:facts", ITS_STAFF - ADMIN, "sheet", A_TEST | WHY | {"test_id": TEXT}),
    form("run_sheets:finish", ITS_STAFF - ADMIN, "sheet", {"incomplete": "on"}),
    form("run_sheets:abandon", ITS_STAFF - ADMIN, "sheet", WHY),
    action("run_sheets:amend", ITS_STAFF - ADMIN, "test", {}),
]

ROUTES = [*ENTRANCE, *PEOPLE, *ORGANISATIONS, *TYPES, *EVIDENCE, *STATISTICS, *ADDITIONAL_SOUND, *WORK, *OVERSIGHT]
