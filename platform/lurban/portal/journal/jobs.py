import datetime

from lurban.portal.jobs.queue import job, periodic
from lurban.portal.journal.log import extend_chain
from lurban.portal.journal.models import Entry, Verification
from lurban.portal.journal.verification import verify


def _give_up(message: str, verification_id: int) -> None:
    Verification.objects.filter(pk=verification_id, finished_at=None).delete()


@job("journal.verify", on_failure=_give_up)
def verify_as_asked(verification_id: int) -> None:
    if asked := Verification.objects.filter(pk=verification_id, finished_at=None).first():
        verify(asked)


@periodic("journal.verify_daily", every=datetime.timedelta(days=1), queue="bulk")
def verify_daily() -> None:
    verify()


@periodic("journal.extend_chain", every=datetime.timedelta(minutes=5))
def chain_leftovers() -> None:
    """Entries whose writer died between its commit and the chaining."""
    if Entry.objects.filter(position=None).exists():
        extend_chain()
