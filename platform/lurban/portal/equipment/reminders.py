from lurban.portal.equipment.models import EXPIRED, EXPIRING, Equipment


def reminder(equipment: Equipment) -> tuple[str, str]:
    """What is wrong with a certificate, and what to do."""
    # One reminder stands for all plants that share a track, and its reader may not know of all.
    name = str(equipment) if equipment.shared_key else f"{equipment} at {equipment.plant}"
    if equipment.condition == EXPIRING:
        return f"{name} is certified until {equipment.valid_until}", "Have it certified again before then."
    advice = "Tests made with it get a finding until a CoP manager records a valid certificate."
    if equipment.condition == EXPIRED:
        return f"{name}: its certificate ended on {equipment.valid_until}", advice
    return f"{name} has no certificate on record", advice
