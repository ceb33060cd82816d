"""Fills an empty portal with the demo: organisations, users, types, and the fleet's files through the upload."""

import datetime
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from django.contrib.auth.hashers import PBKDF2PasswordHasher, make_password
from django.db import transaction

from lurban.portal.access import Role
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.batches.uploads import accept
from lurban.portal.demo import catalogue, history, motorcycles
from lurban.portal.demo.folder import Access
from lurban.portal.jobs.models import Job, JobState
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.vehicles.versions import store_types

USERS = {
    "plant": f"uploads for the plant {catalogue.GYOR.code}",
    "manager": "sees all plants of one manufacturer",
    "auditor": "reviews the types that one authority approved",
    motorcycles.MANAGER: "manages a small maker of motorcycles, whose tests are of exhaust",
}
_MANAGERS = {catalogue.CARS: "manager", catalogue.TRUCKS: "manager-trucks"}
_PATIENCE_SECONDS = 300
_EASY_TO_TYPE = "abcdefghjkmnpqrstuvwx23456789"


class DemoFailed(Exception):
    pass


@dataclass(frozen=True)
class Cast:
    """The stored counterparts of the catalogue."""

    plants: dict[catalogue.Site, Plant]
    users: dict[str, User]
    accesses: list[Access]

    def manager_of(self, site: catalogue.Site) -> User:
        return self.users[_MANAGERS[site.manufacturer]]


def _password() -> str:
    return "-".join("".join(secrets.choice(_EASY_TO_TYPE) for _ in range(4)) for _ in range(3))


def create_cast() -> Cast:
    passwords = {name: _password() for name in USERS}
    accesses = [Access(name, password, make_password(password)) for name, password in passwords.items()]
    hashes = {access.user: access.hashed for access in accesses}
    # The other users only lend their names to uploads and reviews. No one can guess 256 bits, so one round will do.
    hasher = PBKDF2PasswordHasher()
    unknown = hasher.encode(secrets.token_urlsafe(32), hasher.salt(), iterations=1)
    users: dict[str, User] = {}

    def add_user(name: str, role: Role, **scope: Manufacturer | Authority) -> User:
        users[name] = User.objects.create(username=name, password=hashes.get(name, unknown), role=role, **scope)
        return users[name]

    plants = {}
    with transaction.atomic():
        for code, name in catalogue.AUTHORITIES.items():
            Authority.objects.create(code=code, name=name)
        add_user("auditor", Role.AUDITOR, authority=Authority.objects.get(code=catalogue.AUDITORS_AUTHORITY))
        for name, manager in _MANAGERS.items():
            manufacturer = Manufacturer.objects.create(name=name)
            for site in (site for site in catalogue.SITES if site.manufacturer == name):
                plants[site] = manufacturer.plants.create(code=site.code, name=site.code)
                add_user(site.team, Role.PLANT, manufacturer=manufacturer).plants.add(plants[site])
            types = [
                each.vehicle
                for product in catalogue.PRODUCTS
                if product.manufacturer == name
                for each in product.variants
            ]
            store_types(add_user(manager, Role.MANAGER, manufacturer=manufacturer), manufacturer, types)
        maker = Manufacturer.objects.create(name=motorcycles.MAKER)
        maker.plants.create(code=motorcycles.PLANT, name=motorcycles.PLANT)
        store_types(add_user(motorcycles.MANAGER, Role.MANAGER, manufacturer=maker), maker, motorcycles.TYPES)
    return Cast(plants, users, accesses)


def upload_fleet(cast: Cast, today: datetime.date) -> dict[Batch, history.File]:
    files = history.files(today)
    # All at once, so that the search for drift does not judge one plant's two years before the others' have come.
    with transaction.atomic():
        batches = {
            accept(cast.users[file.site.team], cast.plants[file.site].manufacturer, file.content, file.name): file
            for file in files
        }
        maker, bags = Manufacturer.objects.get(name=motorcycles.MAKER), motorcycles.file_of(motorcycles.tests(today))
        accept(cast.users[motorcycles.MANAGER], maker, bags, "synthetic-le-exhaust.csv")
    return batches


def finish_jobs(wait_for_jobs: Callable[[Callable[[], None]], None]) -> None:
    """`wait_for_jobs` calls its argument now and then until the workers are idle."""
    deadline = time.monotonic() + _PATIENCE_SECONDS

    def check() -> None:
        if job := Job.objects.filter(state=JobState.FAILED).first():
            raise DemoFailed(f"{job} failed: {job.error}")
        if time.monotonic() > deadline:
            raise DemoFailed(f"The workers did not finish within {_PATIENCE_SECONDS // 60} minutes.")

    wait_for_jobs(check)
    if Job.objects.filter(state=JobState.FAILED).exists():
        check()
    if batch := Batch.objects.exclude(state=BatchState.DONE).first():
        raise DemoFailed(f"{batch.file_name} was not stored: {batch.failure}")
