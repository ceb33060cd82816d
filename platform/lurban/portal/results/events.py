"""What other apps can react to. Each is sent inside the transaction, under the manufacturer's lock: a receiver does
little, and leaves the rest to a job."""

import datetime

from django.dispatch import Signal

Touched = dict[tuple[int, int], datetime.date]
"""For each (plant id, type id), the earliest date at which a test or a result came, changed or went."""

results_changed = Signal()
"""With `manufacturer_id` and `touched`, after samples and standings are up to date."""

vehicles_failed = Signal()
"""With `tests`: the StoredTests that have just become current with, or been re-evaluated to, the verdict fail."""

samples_formed_again = Signal()
"""With `stored`, a list of Samples, and `formed`: by (plant id, type id), the fields of those about to replace them."""
