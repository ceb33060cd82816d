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

types_joining = Signal()
"""With `into`, a VehicleType, and `variants`: by the id of each type that becomes a variant of it, the variant's code.

Afterwards every row that refers to one of those types is moved to `into`. A receiver prepares what cannot just move.
`into` is itself among `variants` if its own tests become those of a variant. A receiver may return a list of
sentences on what it changed, which the preview shows.
"""

samples_formed_again = Signal()
"""With `stored`, a list of Samples, and `formed`: by (plant id, type id), the fields of those about to replace them."""
