from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from lurban.portal.access import UPLOADERS, only
from lurban.portal.demo.folder import SAMPLE_FILE
from lurban.portal.files.download import download


@require_safe
@only(*UPLOADERS)
def sample(request: HttpRequest) -> HttpResponse:
    path = settings.LURBAN_HOME / SAMPLE_FILE
    if not settings.LURBAN_DEMO or not path.is_file():
        raise Http404("Only the demo has a sample file.")
    return download(path.read_bytes(), SAMPLE_FILE)
