"""What pages and documents say of RD-ASEP."""

from lurban.portal.ui.hooks import Tone

MONITORED_ONLY = "RD-ASEP is monitored. It never decides whether a vehicle or a sample conforms (§5.1.1)."
CASES: dict[int | None, str] = {
    None: "The test is not complete, so it has no case.",
    1: "No run exceeds its expected level.",
    2: "At most two runs exceed their expected level, by at most 2 dB.",
    3: "More than two runs exceed their expected level.",
    4: "A run exceeds its expected level by more than 2 dB.",
}


def is_compliant(case: int) -> bool:
    return case <= 2


def case_badge(case: int | None) -> tuple[Tone, str]:
    """Never the tone of a failure: that is kept for what decides conformity."""
    if case is None:
        return "neutral", "Incomplete"
    return ("good", f"Case {case}, compliant") if is_compliant(case) else ("warn", f"Case {case}, not compliant")
