"""Who may change evidence that is stored."""

from lurban.portal.access import Role
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch

ONLY_THEIR_OWN = (
    "An administrator corrects or withdraws only what they uploaded themselves. The plant or its manager does the rest."
)


def may_change(user: User, batch: Batch) -> bool:
    """Whether the role allows it. What the user can see is a separate question."""
    return batch.uploaded_by_id == user.pk if user.role == Role.ADMIN else user.can_upload
