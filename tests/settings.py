import os
import tempfile

os.environ["LURBAN_HOME"] = tempfile.mkdtemp(prefix="lurban-tests-")
os.environ.setdefault("LURBAN_SECRET_KEY", "only-for-tests-" * 4)
# Tests never touch the servers of the shell that runs them. `python -m tests.support.servers` sets this variable.
os.environ["DATABASE_URL"] = os.environ.get("LURBAN_TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = ""
# The counts would outlast each test's transaction.
os.environ["LURBAN_UPLOADS_PER_HOUR"] = os.environ["LURBAN_API_CALLS_PER_MINUTE"] = "0"

from lurban.portal.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
ALLOWED_HOSTS = ["testserver", "localhost", "127.0.0.1"]
# Otherwise each test client lists all static files before its first request.
WHITENOISE_AUTOREFRESH = True
