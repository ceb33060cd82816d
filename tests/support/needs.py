import os

import pytest


def need(present, what):
    """Skip a test whose outside part is missing; CI must have them all."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")
