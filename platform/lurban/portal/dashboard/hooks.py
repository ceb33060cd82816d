from lurban.portal.ui import hooks

hooks.menu.append(hooks.MenuItem("Monitor", 10, "Overview", "dashboard:home"))
