"""Frees the copies that Streamlit keeps of uploads and downloads, as soon as each has served."""

import logging
import secrets
import threading

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from lergm.readers.containers.files import File

DOWNLOAD_SECONDS = 60
"""The time that a browser has to begin fetching a download."""

# Streamlit makes downloads outside any page's thread, and would warn of that for each one we keep.
logging.getLogger(get_script_run_ctx.__module__).addFilter(
    lambda record: "missing ScriptRunContext" not in str(record.msg)
)


def take_upload(upload: UploadedFile) -> File:
    """The file. Streamlit would keep its own copy for as long as the tab is open."""
    if context := get_script_run_ctx():
        # Its interface for managers leaves this method out, but the one in use has it.
        context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)  # type: ignore[attr-defined]
    return File(upload.name, upload.getvalue())


def drop_stray_uploads() -> None:
    """Free what arrived for a page that the visitor has left."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def lend_download(content: str | bytes, mime: str, file_name: str) -> bytes:
    """Keep a download for a fixed time, and then free it.

    Streamlit drops one after any two script runs, of any visitor. In a class that is too soon for
    the browser to fetch it, and on a quiet server it is never.
    """
    data = content.encode() if isinstance(content, str) else content
    if runtime.exists():
        files, place = runtime.get_instance().media_file_mgr, secrets.token_hex(8)

        def free() -> None:
            files.add(b"", mime, place)
            files.remove_orphaned_files()  # The first call only marks a download.
            files.remove_orphaned_files()

        files.add(data, mime, place, file_name, is_for_static_download=True)
        timer = threading.Timer(DOWNLOAD_SECONDS, free)
        timer.daemon = True
        timer.start()
    return data
