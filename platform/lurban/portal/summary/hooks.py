from lurban.portal.notices.mail import attachments
from lurban.portal.notices.models import Kind
from lurban.portal.summary.jobs import attached_review
from lurban.portal.ui import hooks

hooks.menu.append(hooks.MenuItem("Monitor", 15, "Review", "summary:review"))
attachments[Kind.REVIEW] = attached_review
