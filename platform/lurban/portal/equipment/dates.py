import calendar
import datetime

from django.utils import timezone

from lurban.portal.access import Refusal

EARLIEST = datetime.date(1970, 1, 1)


def months_after(date: datetime.date, months: int) -> datetime.date:
    """The same day of the month, or the month's last where it has no such day."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


def check_past(date: datetime.date, what: str) -> None:
    if date > timezone.localdate():
        raise Refusal(f"{what} cannot lie in the future.")
    if date < EARLIEST:
        raise Refusal(f"{what} lies before {EARLIEST.year}. Write the year with four digits.")
