from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe

from lurban.portal.access import UPLOADERS, only, user_of
from lurban.portal.demo import motorcycles
from lurban.portal.demo.folder import SAMPLE_FILE
from lurban.portal.files.download import download


@require_safe
@only(*UPLOADERS)
def sample(request: HttpRequest) -> HttpResponse:
    path = settings.LURBAN_HOME / SAMPLE_FILE
    if not settings.LURBAN_DEMO or not path.is_file():
        raise Http404("Only the demo has a sample file.")
    if user_of(request).username == motorcycles.MANAGER:
        return download(motorcycles.file_of([motorcycles.next_test(timezone.localdate())]), SAMPLE_FILE)
    return download(path.read_bytes(), SAMPLE_FILE)
