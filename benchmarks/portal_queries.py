"""Prints how many queries each page makes for a user: portal_queries.py USER PATH... Run it on an installation."""

import sys

from lurban.cli.installation import open_installation


def main(user, *paths):
    open_installation()
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from lurban.portal.accounts.models import User

    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(username=user), "django.contrib.auth.backends.ModelBackend")
    for path in paths:
        client.get(path)
        with CaptureQueriesContext(connection) as queries:
            if (status := client.get(path).status_code) != 200:
                sys.exit(f"{status} from {path}")
        print(len(queries))


if __name__ == "__main__":
    main(*sys.argv[1:])
