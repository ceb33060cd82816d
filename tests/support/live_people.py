"""Run as a script on an installation: adds an administrator and N manufacturers, and prints their managers' tokens."""

import json
import os
import sys

PASSWORD = "a long test password"


def add_people(count):
    from django.contrib.auth.hashers import make_password

    from lurban.portal.accounts.models import User
    from lurban.portal.accounts.tokens import issue_token
    from lurban.portal.organisations.models import Authority, Manufacturer

    hashed = make_password(PASSWORD)
    User.objects.get_or_create(username="admin", defaults={"role": "admin", "password": hashed})
    Authority.objects.get_or_create(code="E1", defaults={"name": "Authority E1"})
    first = Manufacturer.objects.count() + 1
    for number in range(first, first + count):
        maker = Manufacturer.objects.create(name=f"Maker {number}")
        manager = User.objects.create(username=f"manager{number}", role="manager", manufacturer=maker, password=hashed)
        yield {"user": manager.username, "manufacturer": maker.pk, "token": issue_token(manager)}


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "lurban.portal.settings"
    django.setup()
    print(json.dumps(list(add_people(int(sys.argv[1])))))
