import hashlib
import json
import shutil

import pytest

from papkit.errors import PapkitError
from papkit.registry.errors import LockError
from papkit.workflow.register import draft
from tests.support.registered import Project, contents, failures


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="module")
def three_entries(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("amended"))
    for number in range(3):
        project.plan["title"] = f"Tutoring {number}"
        project.register(reason="A better title.")
    return project


@pytest.fixture
def amended(three_entries, tmp_path):
    """A copy in another folder."""
    return Project(shutil.copytree(three_entries.folder, tmp_path / "étude 2"), dict(three_entries.plan))


def stored(project):
    return json.loads(project.lock_path.read_bytes())


def test_two_files_are_written_and_the_fingerprint_is_that_of_the_stored_entry(project):
    fingerprint = project.register().registration.fingerprint
    assert set(contents(project.folder)) == {
        "plan.yaml",
        "data.csv",
        "plan.lock.json",
        "plan.registration.html",
    }
    (entry,) = stored(project)["entries"]
    # For this entry RFC 8785 asks only for sorted keys, no spaces, and whole numbers without `.0`.
    plain = json.loads(
        json.dumps(entry), parse_float=lambda text: int(float(text)) if text.endswith(".0") else float(text)
    )
    canonical = json.dumps(plain, sort_keys=True, separators=(",", ":"))
    assert fingerprint == hashlib.sha256(canonical.encode()).hexdigest()
    assert [variable["name"] for variable in entry["plan"]["variables"]] == ["log_income", "gain"]
    assert fingerprint in (project.folder / "plan.registration.html").read_text(encoding="utf-8")


def test_an_unchanged_plan_changes_nothing_but_restores_a_lost_document(project):
    project.register()
    before = contents(project.folder)
    assert project.register(None).files == ()
    (project.folder / "plan.registration.html").unlink()
    assert project.register(None).added == 0
    assert contents(project.folder) == before


def test_an_entry_needs_a_declaration_and_an_amendment_a_reason(project):
    with pytest.raises(PapkitError, match="--blind"):
        project.register(None)
    assert set(contents(project.folder)) == {"plan.yaml", "data.csv"}
    project.register()
    project.plan["title"] = "Tutors"
    with pytest.raises(PapkitError, match=r"(?s)--reason.*`title`"):
        project.register(reason="  ")
    assert len(stored(project)["entries"]) == 1


def test_a_data_entry_is_added_once_and_is_no_amendment(project):
    fingerprint = project.register().registration.fingerprint
    project.data = project.data.assign(reading=None, maths=None)
    assert [entry.kind for entry in project.register(data=True).registration.entries] == [
        "registration",
        "data",
    ]
    assert {"age", "income", "site"} <= set(stored(project)["entries"][1]["data"]["columns"])
    project.data = project.data.iloc[::-1]
    assert project.register(data=True).added == 0
    assert project.verify(fingerprint=fingerprint).passed


def test_outcome_values_speak_against_blind(project):
    with pytest.raises(PapkitError, match=r"`reading`.*--reason"):
        project.register(data=True)
    entry = project.register(reason="They are from the pilot.", data=True).registration.entries[0]
    assert entry.declaration == "blind" and "holds outcome values" in entry.evidence[0]
    assert "They are from the pilot." in project.run().report.read_text(encoding="utf-8")


def test_a_real_report_speaks_against_blind_and_a_mock_does_not(project):
    (project.reports / "mock").mkdir(parents=True)
    (project.reports / "mock" / "results.json").write_text("{}")
    project.register()
    project.lock_path.unlink()
    (project.reports / "mock").rename(project.reports / "v1")
    with pytest.raises(PapkitError, match="report on real outcomes"):
        project.register()


def test_a_plan_with_no_unit_gets_a_warning(project):
    del project.plan["design"]["unit"]
    assert any("new seed" in warning for warning in project.register().warnings)


def test_a_draft_writes_no_lock_and_never_replaces_the_registered_document(project):
    project.save()
    (path,) = draft(project.plan_path).files
    assert "draft" in path.read_text(encoding="utf-8").lower() and not project.lock_path.exists()
    project.register()
    before = contents(project.folder)
    assert [path.name for path in draft(project.plan_path).files] == ["plan.registration.draft.html"]
    assert before.items() <= contents(project.folder).items()


def test_an_amendment_renews_every_format_of_the_document(project):
    project.register(formats=["md"])
    project.plan["title"] = "Tutors"
    fingerprint = project.register(reason="Shorter.").registration.fingerprint
    assert fingerprint in (project.folder / "plan.registration.md").read_text(encoding="utf-8")


def test_a_moved_and_reformatted_lock_still_matches(amended):
    amended.lock_path.write_bytes(
        json.dumps(stored(amended), indent=4, sort_keys=True).replace("\n", "\r\n").encode("utf-8-sig")
    )
    assert amended.verify().passed


def edit(lock, index):
    lock["entries"][index]["plan"]["title"] = "Forged"


def edit_and_hash(lock):
    from papkit.registry.lock import fingerprint_of

    edit(lock, 0)
    lock["fingerprints"][0] = fingerprint_of(lock["entries"][0])


DAMAGE = [
    (lambda lock: edit(lock, 0), "entry 1 was edited"),
    (lambda lock: edit(lock, 2), "entry 3 was edited"),
    (lambda lock: lock["entries"][1].update(previous=None), "entry 2 was edited"),
    (edit_and_hash, "entry 1 was edited"),
    (lambda lock: lock["entries"].pop(0), "entry 1 was removed"),
    (lambda lock: (lock["entries"].pop(1), lock["fingerprints"].pop(1)), "entry 2 was removed"),
    (lambda lock: lock["entries"].pop(), "entry 3 was removed"),
    (lambda lock: lock["entries"].insert(1, lock["entries"].pop()), "entry 2 is out of order"),
    (lambda lock: lock["entries"].__setitem__(1, 7), "entry 2 was edited"),
    (lambda lock: lock.update(entries=[], fingerprints=[]), "entry 1 was removed"),
    (lambda lock: lock.pop("fingerprints"), "lacks"),
]


@pytest.mark.parametrize(("damage", "named"), DAMAGE)
def test_damage_is_named_and_never_repaired(amended, damage, named):
    lock = stored(amended)
    damage(lock)
    amended.lock_path.write_text(json.dumps(lock))
    assert named in failures(amended.verify())["lock"]
    for command in (amended.register, amended.results):
        with pytest.raises(LockError, match=named):
            command()
    assert amended.lock_path.read_text() == json.dumps(lock)


def test_a_lock_that_was_cut_short_or_repeats_a_key_is_damaged(amended):
    text = amended.lock_path.read_text(encoding="utf-8")
    amended.lock_path.write_text(text[: text.index("Tutoring 1")])
    assert "entry 2" in failures(amended.verify())["lock"]
    amended.lock_path.write_text(text.replace('"title":', '"title": "Forged", "title":', 1))
    assert "twice" in failures(amended.verify())["lock"]


def test_the_fingerprint_shows_an_amendment_after_it_and_a_lock_that_was_cut_back(amended):
    lock = stored(amended)
    first, _, last = lock["fingerprints"]
    assert amended.verify(fingerprint=last.upper()).passed
    assert "entry 1" in failures(amended.verify(fingerprint=first))["fingerprint"]
    del lock["entries"][-1], lock["fingerprints"][-1]
    amended.lock_path.write_text(json.dumps(lock))
    amended.plan["title"] = "Tutoring 1"
    assert amended.verify().passed
    assert "No entry" in failures(amended.verify(fingerprint=last))["fingerprint"]
    with pytest.raises(PapkitError, match="not a fingerprint"):
        amended.verify(fingerprint="")
