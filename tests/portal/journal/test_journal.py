import datetime
import hashlib
import json

import pytest
from django.db import DatabaseError, connection, transaction

from lurban.portal.batches.models import Batch
from lurban.portal.files.models import StoredFile
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.guard import install_guard
from lurban.portal.journal.log import extend_chain, head, record
from lurban.portal.journal.models import Entry, Verification
from lurban.portal.journal.verification import holds_anchor, verify
from tests.support.records import pass_by


@pytest.fixture
def chained(world):
    """An uploaded batch, and someone who owns the database and has taken the guard away."""
    batch = world.upload([pass_by("T1")])
    record(world.manager, "plant.changed", world.graz, reason="The last")
    extend_chain()
    on_table = " ON journal_entry" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for trigger in ("journal_no_update", "journal_no_delete"):
            cursor.execute(f"DROP TRIGGER IF EXISTS {trigger}{on_table}")
    return batch


def test_an_entry_keeps_who_what_before_after_and_why(world):
    test = world.upload([pass_by("T1")]).tests.get()
    record(world.manager, "test.noted", test.raw, {"due": datetime.date(2026, 1, 2)}, {"due": 1e20}, "a\0b\ud800")
    entry = Entry.objects.first()
    assert (entry.username, entry.before, entry.after) == ("manager", {"due": "2026-01-02"}, {"due": 1e20})
    assert (entry.manufacturer, entry.plant, entry.vehicle_type) == (world.alpha, world.graz, world.a1)
    assert entry.reason == "a\ufffdb?"
    assert verify().problems == []


def test_a_change_that_is_rolled_back_leaves_no_entry_and_no_gap(world):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        record(world.manager, "plant.changed", world.graz)
        raise ZeroDivisionError
    record(world.manager, "plant.changed", world.brno)
    assert [entry.subject for entry in Entry.objects.filter(action="plant.changed")] == ["Brno"]
    assert verify().problems == []


def test_the_hash_has_the_documented_form():
    at = datetime.datetime(2026, 3, 2, 9, 30, tzinfo=datetime.timezone(datetime.timedelta(hours=1)))
    texts = {"username": "u", "action": "a", "subject_kind": "k", "subject": "Ž", "reason": "r", "files_json": "{}"}
    ids = {"position": 1, "user_id": 2, "subject_id": 3, "manufacturer_id": 4, "plant_id": 5}
    entry = Entry(at=at, before_json="null", after_json='{"x": 1}', **texts, **ids)
    text = r'["p",1,"2026-03-02T08:30:00.000000+00:00",2,"u","a","k",3,"\u017d",4,5,null,"null","{\"x\": 1}","r","{}"]'
    assert entry.digest_after("p") == hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize("statement", ["UPDATE journal_entry SET reason = 'x'", "DELETE FROM journal_entry"])
def test_the_database_refuses_to_change_an_entry(world, statement):
    extend_chain()
    install_guard()
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_a_change_to_any_field_is_found(chained):
    second = Entry.objects.filter(position=2)
    for field in Entry._meta.concrete_fields:
        if field.name not in ("id", "position"):
            value = getattr(second.get(), field.attname)
            other = (
                "{ }"
                if isinstance(value, str)
                else value + datetime.timedelta(microseconds=1)
                if field.name == "at"
                else 999
            )
            second.update(**{field.attname: other})
            assert verify().problems[0].startswith("Entry 2 does not match"), field.name
            second.update(**{field.attname: value})
    assert verify().problems == []


def test_a_removed_entry_is_found(chained):
    Entry.objects.filter(position=2).delete()
    assert verify().problems == ["Entry 2 is missing."]


def test_a_chain_that_is_cut_short_or_rewritten_shows_only_against_an_anchor(chained):
    anchor = verify().anchor
    Entry.objects.filter(position=head()[0]).delete()
    assert "no longer passes through" in verify().problems[0]
    Verification.objects.all().delete()
    record(None, "plant.changed", chained)
    assert verify().problems == []
    assert not holds_anchor(anchor)


def test_an_altered_file_is_found(chained):
    StoredFile.objects.filter(pk=chained.file_id).update(content=chained.file.read().replace(b"67", b"66"))
    assert verify().problems == [f"The stored file {chained.file_id} does not match its checksum."]


def test_a_file_that_is_swapped_with_its_checksum_is_found(chained):
    Batch.objects.update(file=StoredFile.objects.keep(b"quieter"))
    assert "no longer holds the file" in verify().problems[0]
    StoredFile.objects.filter(pk=chained.file_id).delete()
    assert "is missing" in verify().problems[0]


def test_the_page_verifies_as_a_job_and_checks_an_anchor(world, chained):
    auditor, admin = world.client(world.auditor), world.client(world.admin)
    assert "Running" in auditor.post("/log/verify/", follow=True).text
    run_pending()
    anchor = "{}:{}".format(*head())
    assert anchor in auditor.get("/log/verify/").text
    for asked, answer in [(anchor, "is in the chain"), (f"1:{'0' * 64}", "not in the chain"), ("x", "An anchor is")]:
        assert answer in auditor.get("/log/verify/", {"anchor": asked}).text

    Entry.objects.filter(position=1).update(after_json="not even JSON")
    auditor.post("/log/verify/")
    run_pending()
    assert "Not intact" in auditor.get("/log/").text
    assert "Entry 1" not in auditor.get("/log/verify/").text
    assert "Entry 1 does not match" in admin.get("/log/verify/").text
    assert "was altered" in admin.get("/").text
    assert "not even JSON" in admin.get(Entry.objects.get(position=1).get_absolute_url()).text


def test_each_user_reads_the_entries_of_what_it_can_see(world):
    for test in world.upload([pass_by("G1"), pass_by("B2", plant="Brno", type="A2")]).tests.order_by("-test_id"):
        record(world.manager, "test.noted", test)
    record(world.other_manager, "test.noted", world.lyon)
    seen = {
        user.username: [entry.subject for entry in Entry.objects.visible_to(user).filter(action="test.noted")]
        for user in type(world.admin).objects.all()
    }
    assert seen == {
        "admin": ["Lyon", "B2", "G1"],
        "manager": ["B2", "G1"],
        "other_manager": ["Lyon"],
        "plant": ["G1"],
        "other_plant": ["B2"],
        "auditor": ["G1"],
        "other_auditor": ["B2"],
    }


def test_the_details_of_a_mixed_batch_are_only_for_who_sees_all_of_it(world):
    batch = world.upload([pass_by("G1"), pass_by("B1", plant="Brno"), pass_by("G2", type="A3")])
    whole = world.upload([pass_by("G3")])
    page = record(world.manager, "batch.noted", batch, after={"total": "three"}).get_absolute_url()
    record(world.manager, "batch.noted", whole, after={"total": "single"})
    assert "three" in world.client(world.manager).get(page).text
    for user in (world.plant_user, world.auditor):
        client = world.client(user)
        assert "Withheld" in client.get(page).text
        exported = client.get("/log/?export=csv").text
        assert "three" not in exported
        assert "single" in exported


def test_the_list_searches_and_shows_one_rows_history(world):
    record(world.manager, "plant.changed", world.graz, {"name": "Old"}, {"name": "New"}, "Because")
    client = world.client(world.manager)
    for query in ("q=because+plant", f"about=organisations.plant:{world.graz.pk}", "plant=Graz"):
        page = client.get(f"/log/?{query}")
        assert "name: Old → New" in page.text
        assert page.context["listing"]["page"].paginator.count == 1
    assert json.dumps({"name": "Old"}).replace('"', '""') in client.get("/log/?export=csv").text
