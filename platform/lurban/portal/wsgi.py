"""The portal for any WSGI server: `gunicorn lurban.portal.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lurban.portal.settings")
application = get_wsgi_application()
