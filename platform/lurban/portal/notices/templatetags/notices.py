from django import template

from lurban.portal.accounts.models import User
from lurban.portal.notices.models import Notice

register = template.Library()


@register.simple_tag
def unread_notices(user: User) -> int:
    return Notice.objects.visible_to(user).filter(read_at=None).count()
