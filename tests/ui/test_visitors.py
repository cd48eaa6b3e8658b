"""What the pages show a visitor of the queue, the shelves and the app's folder."""

import shutil
import threading

from lergm.ui.shell import job_queue, owner, visitors
from lergm.ui.shell.jobs import Job
from tests.ui.conftest import FIRST_RELEASE_HOME, FIRST_RELEASE_TOKEN
from tests.ui.driving import show, widget, workspace_in


def shown(app):
    return " ".join(text.value for text in app.markdown).replace("\\", "")


def as_owner(app):
    app.query_params["key"] = owner.terminal_link("").partition("=")[2]
    return app


def test_a_waiting_fit_shows_its_place_and_can_be_cancelled(app, monkeypatch):
    monkeypatch.setattr(job_queue, "QUEUE", job_queue.JobQueue(places=1))
    carry_on = threading.Event()
    for visitor in "ab":
        Job("Another visitor's", lambda: carry_on.wait(60), visitor)
    widget(show(app, "Blocks").button, "Run an example").click().run()
    assert "Number 2 in the queue" in shown(app)
    widget(app.button, "Cancel").click().run()
    carry_on.set()
    assert "Cancelled" in app.info[0].value
    assert all(job.wait(60) for job in workspace_in(app).jobs.values())
    assert workspace_in(app).cards() == []


def test_the_owner_keeps_the_shelf_of_their_cookie(app, tmp_path):
    shutil.copytree(FIRST_RELEASE_HOME, tmp_path, dirs_exist_ok=True)
    app.session_state[visitors.COOKIE] = FIRST_RELEASE_TOKEN
    assert "Zoë's class" in shown(as_owner(app).run())
    assert len(visitors._workspaces["owner"].cards()) == 2


def test_only_the_owner_is_offered_the_shelves_of_other_browsers(app, tmp_path, monkeypatch):
    shutil.copytree(FIRST_RELEASE_HOME, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr("lergm.ui.home.views.folded", lambda label, draw, icon: draw())
    assert "Zoë" not in shown(app.run())
    del app.session_state[visitors.OWNER_COOKIE]
    widget(as_owner(app).run().button, "These are mine").click().run()
    assert [button.label for button in app.button].count("Open") == 2


def test_a_folder_that_cannot_be_written_to_gets_a_notice(app, tmp_path, monkeypatch, fit):
    (tmp_path / "file").touch()
    monkeypatch.setenv("LERGM_HOME", str(tmp_path / "file" / "lergm"))
    workspace_in(app).adopt("First", fit)
    for page in ("Blocks", "Home"):
        (notice,) = show(app, page).warning
        assert "last only until it stops" in notice.value
        assert not app.error
    widget(app.button, "Yes, delete").click().run()
    assert "Open" not in [button.label for button in app.button]
