import datetime
import hashlib

from django.db import transaction
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.jobs.queue import job, periodic
from lurban.portal.journal.log import record
from lurban.portal.reports.dossier.archive import make
from lurban.portal.reports.dossier.contents import read_contents
from lurban.portal.reports.models import KEPT_FOR, Dossier, DossierFiles, DossierState


def _fail(message: str, dossier_id: int) -> None:
    Dossier.objects.filter(pk=dossier_id, state=DossierState.QUEUED).update(state=DossierState.FAILED, failure=message)


@job("reports.dossier", on_failure=_fail)
def make_dossier(dossier_id: int) -> None:

    # A failed one too, since an administrator may run the job again.
    waiting = Dossier.objects.filter(pk=dossier_id, state__in=[DossierState.QUEUED, DossierState.FAILED])
    dossier = waiting.select_related("requested_by", "vehicle_type").first()
    if dossier is None:
        return
    try:
        if not waiting.filter(pk__in=Dossier.objects.visible_to(dossier.requested_by)).exists():
            raise Refusal("Your access changed after you asked for it. Ask for a new dossier.")
        contents = read_contents(dossier)
        made = make(contents)
    except Refusal as refusal:
        _fail(str(refusal), dossier_id)
        return
    outcome = {
        "tests": len(contents.counted),
        "originals": sum(bool(source.original) for source in made.sources),
        "extracts": sum(bool(source.extract) for source in made.sources),
        "not_reproduced": len(made.not_reproduced),
        "size": len(made.archive),
        "sha256": hashlib.sha256(made.archive).hexdigest(),
    }
    with transaction.atomic():
        # Of two runs of this job, the first to get here stores its files.
        if waiting.update(state=DossierState.DONE, failure="", **outcome):
            DossierFiles.objects.create(dossier=dossier, pdf=made.pdf, archive=made.archive)
            record(None, "dossier.made", dossier, after=outcome)


@periodic("reports.expire_dossiers", every=datetime.timedelta(days=1), queue="bulk")
@transaction.atomic
def expire_dossiers() -> None:
    """The row stays, so that an archive can be compared with its checksum years later."""
    old = Dossier.objects.filter(state=DossierState.DONE, requested_at__lt=timezone.now() - KEPT_FOR)
    DossierFiles.objects.filter(dossier__in=old).only("pk").delete()
    old.update(state=DossierState.EXPIRED)
