from typing import Any

from django.core.management.base import BaseCommand, CommandError

from lurban.portal.accounts.first_start import first_start_link


class Command(BaseCommand):
    help = "Print the link that creates the first administrator."

    def handle(self, *args: Any, **options: Any) -> str:
        if not (link := first_start_link()):
            raise CommandError("There are users already. `changepassword USER` sets a forgotten password.")
        return link
