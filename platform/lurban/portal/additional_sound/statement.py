"""The statement of compliance of Annex 7 Appendix 1, ready to be signed."""

from django.db.models import Count

from lurban.portal import pdf
from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.coverage import asep_attests, asep_exemption, without_asep
from lurban.portal.additional_sound.models import OtherAssessment
from lurban.portal.results.models import Status, StoredEvaluation, StoredTest
from lurban.portal.vehicles.columns import each_once
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import rule_set


def statement_pdf(user: User, vehicle_type: VehicleType) -> bytes:
    if (why := without_asep(vehicle_type)) or vehicle_type.current is None:
        raise Refusal(why)
    declared, maker, every = vehicle_type.current.record, vehicle_type.manufacturer.name, vehicle_type.declarations()
    named = f"{vehicle_type.code} ({vehicle_type.name})" if vehicle_type.name else vehicle_type.code
    facts = [
        ("Manufacturer", maker),
        ("Vehicle type", named),
        *([("Variants", each_once(every, "variant"))] if declared.variant else []),
        ("Category", each_once(every, "category")),
        ("Approval number", each_once(every, "approval_number") or "–"),
        ("Approval authority", vehicle_type.authority.name if vehicle_type.authority else "–"),
        ("Rules", rule_set(declared.rules).title),
    ]
    blocks: list[pdf.Block] = [
        pdf.Facts(facts),
        pdf.Heading("Statement"),
        pdf.Paragraph(
            [
                pdf.Strong(maker),
                " attests that vehicles of the type ",
                pdf.Strong(named),
                f", as a type with regard to sound emission, meet the requirements of {asep_attests(vehicle_type)}. "
                "It does so in good faith, having assessed their sound emission by appropriate means.",
            ]
        ),
        pdf.Signatures(["Date", "Name of the authorized representative", "Signature"]),
        pdf.Heading("On record"),
        pdf.Paragraph(pdf.Muted("For the signatory, and no part of the statement: what Lurban holds of this type.")),
        *_on_record(user, vehicle_type, asep_exemption(vehicle_type)),
    ]
    title = "Statement of compliance with the additional sound emission provisions"
    model = rule_set(declared.rules).cited("Annex 7 Appendix 1")
    return pdf.render(pdf.Document(title, f"{model}, type {vehicle_type.code}", blocks))


def _on_record(user: User, vehicle_type: VehicleType, exemption: str) -> list[pdf.Block]:
    tests = StoredTest.objects.visible_to(user).filter(vehicle_type=vehicle_type, status=Status.CURRENT, has_asep=True)
    evaluations = StoredEvaluation.objects.filter(test__in=tests, is_current=True)
    verdicts = dict(evaluations.order_by().values_list("summary__asep__verdict").annotate(Count("pk")))
    others = OtherAssessment.objects.visible_to(user).filter(vehicle_type=vehicle_type)
    outcomes = dict(others.order_by().values_list("complies").annotate(Count("pk")))
    passed, failed, incomplete = (verdicts.get(verdict, 0) for verdict in ("pass", "fail", "incomplete"))
    blocks: list[pdf.Block] = [
        pdf.Facts(
            [
                ("ASEP tests", f"{passed} passed, {failed} failed, {incomplete} incomplete"),
                ("Other assessments", f"{outcomes.get(True, 0)} complying, {outcomes.get(False, 0)} not complying"),
            ]
        )
    ]
    if exemption:
        blocks.append(pdf.Paragraph(exemption))
    elif failed or outcomes.get(False):
        blocks.append(pdf.Callout("warn", "Not every assessment on record found that the type complies."))
    return blocks
