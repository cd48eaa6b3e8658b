import threading
from types import SimpleNamespace

from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from lergm.ui.shell.transfers import lend_download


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
