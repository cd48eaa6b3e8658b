"""Fetching one file, with progress, and cancellable even while the server is silent."""

import io
import threading
from concurrent.futures import Future, wait

from lergm.errors import LergmError
from lergm.runtime.progress import report

_SILENCE_SECONDS = 20


def fetch(url: str, most_bytes: int) -> bytes:
    """The file at an address. The error says why it could not be had."""
    received, total = io.BytesIO(), [0]
    outcome: Future[None] = Future()
    abandoned = threading.Event()

    def receive() -> None:
        import requests

        try:
            with requests.get(url, stream=True, timeout=_SILENCE_SECONDS) as response:
                if response.status_code != requests.codes.ok:
                    raise LergmError(f"the server answered with status {response.status_code}")
                length = response.headers.get("Content-Length", "")
                total[0] = int(length) if length.isdecimal() else 0
                for piece in response.iter_content(2**15):
                    if abandoned.is_set() or received.tell() > most_bytes:
                        raise LergmError("the server sent far more than expected")
                    received.write(piece)
            outcome.set_result(None)
        except requests.RequestException:
            fault = "it was cut short" if received.tell() or total[0] else "there is no connection"
            outcome.set_exception(LergmError(fault))
        except Exception as error:  # handed to the caller's thread
            outcome.set_exception(error)

    stage = f"Downloading {url.rpartition('/')[2]}"
    report(stage)
    threading.Thread(target=receive, daemon=True).start()
    try:
        while not wait([outcome], timeout=0.1).done:
            report(stage, received.tell(), total[0] or None)
    finally:
        abandoned.set()
    outcome.result()
    report(stage, received.tell(), received.tell())
    return received.getvalue()
