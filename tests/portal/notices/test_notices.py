import pytest

from lurban.portal.accounts.people import Access, change_user
from lurban.portal.jobs.queue import run_pending
from lurban.portal.notices import jobs
from lurban.portal.notices.models import Notice
from lurban.portal.notices.send import notify
from tests.support.records import pass_by

LOUD = 72.0  # The limit is 68 dB(A), and a vehicle fails above 69.


def told(**filters):
    return sorted(Notice.objects.filter(**filters).values_list("user__username", flat=True))


def recipients(mailbox):
    return sorted(address.split("@")[0] for message in mailbox for address in message.recipients)


def test_a_notice_goes_once_to_those_who_see_its_subject(world):
    for _ in range(2):
        notify("signal", title="Louder", key="one", about=world.graz)
    assert told() == ["admin", "manager", "plant"]


def test_a_failed_vehicle_is_told_to_plant_manager_and_authority(world):
    batch = world.upload([pass_by("T1", LOUD), pass_by("T2", day=1)])
    assert told(kind="vehicle_failed") == ["admin", "auditor", "manager", "plant"]
    notice = world.plant_user.notices.get(kind="vehicle_failed")
    assert notice.title == "A vehicle of A1 failed at Graz"
    assert notice.url == batch.tests.get(test_id="T1").get_absolute_url()


def test_many_failures_are_one_notice_that_counts_only_what_its_reader_sees(world):
    tests = [pass_by(f"G{n}", LOUD, day=n) for n in range(12)] + [pass_by("B0", LOUD, plant="Brno", type="A2")]
    batch = world.upload(tests)
    notices = {notice.user.username: notice for notice in Notice.objects.filter(about_kind="results.storedtest")}
    assert told(kind="vehicle_failed", about_kind="results.storedtest") == sorted(notices)
    assert notices["manager"].title == f"13 vehicles failed in batch {batch.pk}"
    assert notices["plant"].title == f"12 vehicles failed in batch {batch.pk}"
    assert notices["plant"].body.endswith("And 2 more.")
    assert notices["other_auditor"].body == "A2 at Brno: test B0 of 2026-03-02, VIN VIN-B0"


def test_notices_are_counted_until_opened_and_are_private(world):
    notify("other", title="Look", url="/log/", key="one", about=world.graz)
    client, notice = world.client(world.plant_user), world.plant_user.notices.get()
    assert '1<span class="unseen"> unread' in client.get("/notices/").text
    assert world.client(world.admin).post(f"/notices/{notice.pk}/open/").status_code == 404
    assert client.post(f"/notices/{notice.pk}/open/").url == "/log/"
    assert " unread" not in client.get("/notices/").text
    world.client(world.manager).post("/notices/read/")
    assert told(read_at=None) == ["admin"]


def test_notices_leave_with_the_scope(world):
    notify("other", title="Of Graz", key="plant", about=world.graz)
    notify("other", title="Of A1", key="type", about=world.a1)
    change_user(world.manager, world.plant_user, world.plant_user.email, Access("plant", plants=[world.brno]))
    assert [notice.title for notice in world.plant_user.notices.all()] == ["Of A1"]


def test_without_a_mail_server_nothing_is_mailed(world, mailoutbox):
    notify("signal", title="Louder", key="one", about=world.graz)
    run_pending()
    assert told()
    assert not mailoutbox


@pytest.mark.parametrize("kind", ["vehicle_failed", "signal", "overdue", "submission_returned"])
def test_mail_is_a_job_and_follows_each_choice(world, mailbox, kind):
    world.client(world.plant_user).post("/account/mail/", {"kinds": ["other"]})
    world.client(world.other_plant_user).post("/account/mail/", {})
    world.client(world.auditor).post("/account/mail/", {"kinds": [kind]})
    notify(kind, title="Žilina is louder", body="By 0.6 dB.", url="/signals/1/", key="one", about=world.a1)
    assert not mailbox
    run_pending()
    assert recipients(mailbox) == ["auditor", "manager"]
    assert mailbox[0]["Subject"] == "Lurban: Žilina is louder"
    assert "By 0.6 dB." in mailbox[0].get_content()
    assert "http://127.0.0.1:8000/signals/1/" in mailbox[0].get_content()


def test_an_upload_with_a_failed_vehicle_ends_in_mail(world, mailbox):
    world.upload([pass_by("T1", LOUD)])
    assert recipients(each for each in mailbox if "A1 failed at Graz" in each["Subject"]) == ["manager", "plant"]


@pytest.mark.parametrize(
    "text",
    [
        "A\r\nBcc: x@example.org",
        "A\nBcc: x@example.org\n\nB",
        "A\u2028Bcc: x\x85\x0b\0",
        "=?utf-8?q?=0D=0ABcc:_x?=",
        "é" * 5000,
    ],
)
def test_users_text_stays_inside_the_subject(world, mailbox, text):
    notify("other", title=text, key="one", about=world.a1, to=[world.manager])
    run_pending()
    (message,) = mailbox
    assert message.recipients == ["manager@example.org"]
    assert "Bcc" not in message
    assert len(message["Subject"].splitlines()) == 1
    assert len(message["Subject"]) <= 200


def test_a_job_that_runs_twice_mails_once(world, mailbox):
    notify("other", title="Once", key="one", about=world.a1, to=[world.manager])
    run_pending()
    jobs.mail(Notice.objects.get().pk)
    jobs.resend()
    run_pending()
    assert len(mailbox) == 1


def test_mail_outlasts_a_server_that_refuses_it(world, mailbox):
    mailbox.refuses = True
    notify("other", title="Later", key="one", about=world.a1, to=[world.manager])
    run_pending(raise_errors=False)
    assert not mailbox
    mailbox.refuses = False
    jobs.resend()
    run_pending()
    assert recipients(mailbox) == ["manager"]
