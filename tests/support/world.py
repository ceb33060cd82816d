"""A small portal with insiders, colleagues and outsiders."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from rest_framework.test import APIClient

from lurban.intake import runs_table, write_table
from lurban.portal.accounts.models import User
from lurban.portal.batches.uploads import accept
from lurban.portal.jobs.queue import run_pending
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from tests.support.records import car

PASSWORD = "a long test password"


def csv_of(tests):
    return write_table(*runs_table(tests), "csv")


def upload_of(content, name="runs.csv"):
    return SimpleUploadedFile(name, content)


class World:
    """Alpha has the plants Graz and Brno and the types A1 (authority E1), A2 (E4) and A3 (none).
    Beta has the plant Lyon and the type B1 (E4)."""

    def __init__(self):
        self.authority, self.other_authority = (
            Authority.objects.create(code=c, name=f"Authority {c}") for c in ("E1", "E4")
        )
        self.alpha, self.beta = (Manufacturer.objects.create(name=name) for name in ("Alpha", "Beta"))
        self.graz, self.brno = (self.alpha.plants.create(code=code, name=code) for code in ("Graz", "Brno"))
        self.lyon = Plant.objects.create(manufacturer=self.beta, code="Lyon", name="Lyon")

        self.admin = self.user("admin", "admin")
        self.manager = self.user("manager", "manager", manufacturer=self.alpha)
        self.other_manager = self.user("other_manager", "manager", manufacturer=self.beta)
        self.plant_user = self.user("plant", "plant", [self.graz], manufacturer=self.alpha)
        self.other_plant_user = self.user("other_plant", "plant", [self.brno], manufacturer=self.alpha)
        self.auditor = self.user("auditor", "auditor", authority=self.authority)
        self.other_auditor = self.user("other_auditor", "auditor", authority=self.other_authority)

        store_types(self.manager, self.alpha, [car("A1"), car("A2", authority="E4"), car("A3", authority="")])
        store_types(self.other_manager, self.beta, [car("B1", authority="E4")])
        self.a1, self.a2, self.a3, self.b1 = VehicleType.objects.order_by("code")

    def user(self, name, role, plants=(), **scope):
        user = User.objects.create_user(name, f"{name}@example.org", PASSWORD, role=role, **scope)
        user.plants.set(plants)
        return user

    def upload(self, tests, user=None, name="runs.csv", **more):
        """Send VehicleTests (or bytes) through the upload and its jobs; the manager does it unless told."""
        user = user or self.manager
        batch = accept(
            user, user.manufacturer or self.alpha, tests if isinstance(tests, bytes) else csv_of(tests), name, **more
        )
        run_pending()
        batch.refresh_from_db()
        return batch

    def client(self, user):
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    def api(self, user):
        client = APIClient()
        client.force_authenticate(user)
        return client
