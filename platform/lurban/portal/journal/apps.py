from django.apps import AppConfig
from django.db.models.signals import post_migrate

from lurban.portal.journal.guard import after_migrate


class JournalConfig(AppConfig):
    name = "lurban.portal.journal"

    def ready(self) -> None:
        post_migrate.connect(after_migrate, sender=self)
