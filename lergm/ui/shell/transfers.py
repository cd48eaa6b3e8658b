"""Frees the copies that Streamlit keeps of uploads and downloads, as soon as each has served.

Streamlit has no public way to do this, so this is the only module that uses its private parts. If
a later version lacks one, the app works on, and Streamlit frees the copies in its own time.
"""

import logging
import secrets
import threading
from contextlib import suppress

from streamlit.typing import UploadedFile

from lergm.readers.containers.files import File

DOWNLOAD_SECONDS = 60
"""The time that a browser has to begin fetching a download."""

_if_streamlit_allows = suppress(ImportError, AttributeError, TypeError)

# Streamlit makes downloads outside any page's thread, and would warn of that for each one we keep.
logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").addFilter(
    lambda record: "missing ScriptRunContext" not in str(record.msg)
)


def take_upload(upload: UploadedFile) -> File:
    """Returns the file and frees Streamlit's copy, which would last as long as the tab."""
    with _if_streamlit_allows:
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)  # type: ignore[attr-defined]
    return File(upload.name, upload.getvalue())


def drop_stray_uploads() -> None:
    """Frees the files that arrived for a page that the visitor has left."""
    with _if_streamlit_allows:
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            context.uploaded_file_mgr.remove_session_files(context.session_id)


def lend_download(content: str | bytes, mime: str, file_name: str) -> bytes:
    """Keeps a download for a fixed time, and then frees it.

    Streamlit drops one after any two script runs, of any visitor. In a class that is too soon for
    the browser to fetch it, and on a quiet server it is never.
    """
    data = content.encode() if isinstance(content, str) else content
    with _if_streamlit_allows:
        from streamlit import runtime

        if runtime.exists():
            files, place = runtime.get_instance().media_file_mgr, secrets.token_hex(8)
            remove_unused = files.remove_orphaned_files

            def free() -> None:
                files.add(b"", mime, place)
                remove_unused()  # The first call only marks a download.
                remove_unused()

            files.add(data, mime, place, file_name, is_for_static_download=True)
            timer = threading.Timer(DOWNLOAD_SECONDS, free)
            timer.daemon = True
            timer.start()
    return data
