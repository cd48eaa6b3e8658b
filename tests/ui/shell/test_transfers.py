import re
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.uploaded_file_manager import DeletedFile, UploadedFile, UploadedFileRec

import lergm
from lergm.ui.shell.transfers import drop_stray_uploads, lend_download, take_upload
from lergm.ui.shell.widgets import uploader


def test_a_download_outlasts_other_visitors_pages_and_is_then_freed(monkeypatch):
    files, timers = MediaFileManager(MemoryMediaFileStorage("/media")), []
    monkeypatch.setattr("streamlit.runtime.exists", lambda: True)
    monkeypatch.setattr(
        "streamlit.runtime.get_instance", lambda: SimpleNamespace(media_file_mgr=files)
    )
    monkeypatch.setattr(threading.Timer, "start", lambda timer: timers.append(timer))
    button = files.add_deferred(
        lambda: lend_download("Zoë", "text/csv", "a.csv"), "text/csv", "button", "a.csv"
    )
    name = files.execute_deferred(button).rpartition("/")[2]
    for _ in range(3):
        files.remove_orphaned_files()  # As after any script run.
    assert files.read_file(name).content == "Zoë".encode()
    timers[0].function()
    assert files.read_file(name) is None


def test_an_upload_that_is_named_again_is_handed_over_once(monkeypatch):
    state, widgets, received = {}, [], []
    monkeypatch.setattr("streamlit.session_state", state)
    monkeypatch.setattr("streamlit.file_uploader", lambda label, **options: widgets.append(options))
    uploader("Ties", received.append)
    for value in (UploadedFile(UploadedFileRec("1", "a.csv", "", b"a,b"), None), DeletedFile("1")):
        state[widgets[0]["key"]] = value
        widgets[0]["on_change"]()
    assert received == [("a.csv", b"a,b")]


def test_an_upload_whose_callback_was_cut_short_is_handed_over_once(monkeypatch):
    state, widgets, received = {}, [], []
    monkeypatch.setattr("streamlit.session_state", state)
    monkeypatch.setattr("streamlit.file_uploader", lambda label, **options: widgets.append(options))
    monkeypatch.setattr("streamlit.rerun", lambda: None)
    uploader("Ties", received.append)
    state[widgets[0]["key"]] = UploadedFile(UploadedFileRec("1", "a.csv", "", b"a,b"), None)
    for _ in range(2):
        uploader("Ties", received.append)
    assert received == [("a.csv", b"a,b")]
    assert widgets[-1]["key"] != widgets[0]["key"]


def test_no_module_needs_a_private_part_of_streamlit_to_be_imported():
    package = Path(lergm.__file__).parent
    private = re.compile(r"^(from|import) streamlit(\.(?!typing)| import .*runtime)", re.MULTILINE)
    sources = [*package.rglob("*.py"), *package.parent.glob("pages/*.py")]
    assert [path.name for path in sources if private.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("gone", ["module", "attribute"])
def test_files_still_pass_if_streamlit_loses_its_private_parts(monkeypatch, gone):
    if gone == "module":
        monkeypatch.setitem(sys.modules, "streamlit.runtime.scriptrunner", None)
        monkeypatch.delattr("streamlit.runtime.exists")
    else:
        monkeypatch.setattr("streamlit.runtime.scriptrunner.get_script_run_ctx", object)
        monkeypatch.setattr("streamlit.runtime.exists", lambda: True)
        monkeypatch.setattr("streamlit.runtime.get_instance", object)
    drop_stray_uploads()
    upload = UploadedFile(UploadedFileRec("1", "a.csv", "", b"a,b"), None)
    assert take_upload(upload) == ("a.csv", b"a,b")
    assert lend_download("Zoë", "text/csv", "a.csv") == "Zoë".encode()
