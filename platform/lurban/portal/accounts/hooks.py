from lurban.portal.access import MANAGERS
from lurban.portal.ui import hooks

hooks.menu.append(hooks.MenuItem("Set up", 40, "Users", "accounts:users", MANAGERS))
