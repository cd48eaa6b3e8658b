"""A visitor without a browser: it says over Streamlit's websocket what the front end would say.

It needs no Chromium, and a whole class of them fits on a small machine.
"""

import re
import socket
import time
from contextlib import ExitStack

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

from tests.browser.driver import PATIENCE_MS

PATIENCE_SECONDS = PATIENCE_MS / 1000


class LightVisitor:
    """One tab. `host` is only what it calls the server: the connection is always to loopback."""

    def __init__(self, server, cookies=None, host="127.0.0.1", headers=None):
        self.server, self.cookies = server, dict(cookies or {})
        self.elements, self.polls = {}, {}
        self.page, self.query, self.session = "", "", ""
        sent = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        self._open = ExitStack()
        self._socket = self._open.enter_context(
            connect(
                f"ws://{host}:{server.port}/_stcore/stream",
                sock=socket.create_connection(("127.0.0.1", server.port)),
                subprotocols=["streamlit"],
                additional_headers={"Cookie": sent} | (headers or {}),
                open_timeout=PATIENCE_SECONDS,
                max_size=None,
            )
        )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._open.close()

    def open(self, page="", query=""):
        """Draw a page, named as in its address."""
        self.page, self.query = "", query
        return self._run(page_name=page)

    def click(self, label):
        button = self.find("button", label)
        return self._run(WidgetState(id=button.id, trigger_value=True))

    def upload(self, label, name, content):
        request = BackMsg()
        request.file_urls_request.session_id = self.session
        request.file_urls_request.file_names.append(name)
        urls = self._ask(request, "file_urls_response").file_urls[0]
        with self._http() as http:
            http.get(f"{self.server.url}/_stcore/health")
            token = {"X-Xsrftoken": http.cookies["_streamlit_xsrf"]}
            files = {"file": (name, content)}
            http.put(
                self.server.url + urls.upload_url, files=files, headers=token
            ).raise_for_status()
        state = WidgetState(id=self.find("file_uploader", label).id)
        state.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        return self._run(state)

    def ask_for_download(self, label):
        """The path from which the browser would then fetch it."""
        request = BackMsg()
        operation = request.backend_operation_request
        operation.session_id = self.session
        operation.deferred_file.file_id = self.find("download_button", label).deferred_file_id
        return self._ask(request, "backend_operation_response").deferred_file.url

    def fetch(self, path):
        with self._http() as http:
            return http.get(self.server.url + path)

    def wait_for(self, text, seconds=PATIENCE_SECONDS):
        """Poll as often as the page asks, until it shows the text."""
        deadline = time.monotonic() + seconds
        while text not in self.text():
            assert self.polls and time.monotonic() < deadline, self.text()
            fragment, interval = min(self.polls.items(), key=lambda poll: poll[1])
            time.sleep(interval)
            self._run(fragment_id=fragment, is_auto_rerun=True)
        return self

    def all(self, kind):
        elements = self.elements.values()
        return [getattr(each, kind) for each in elements if each.WhichOneof("type") == kind]

    def find(self, kind, label):
        return next(widget for widget in self.all(kind) if label in widget.label)

    def text(self):
        shown = [part.body for kind in ("markdown", "alert", "heading") for part in self.all(kind)]
        return "\n".join(shown).replace("\\", "")

    def _run(self, *widgets, **state):
        request = BackMsg()
        asked = {"page_script_hash": self.page, "query_string": self.query} | state
        request.rerun_script.MergeFrom(type(request.rerun_script)(**asked))
        request.rerun_script.widget_states.widgets.extend(widgets)
        while self._ask(request, "script_finished") == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
            request = None
        return self

    def _ask(self, request, answer):
        if request is not None:
            self._socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(self._socket.recv(PATIENCE_SECONDS))
            if (kind := message.WhichOneof("type")) == answer:
                return getattr(message, answer)
            self._note(kind, message)

    def _note(self, kind, message):
        if kind == "new_session":
            self.session = message.new_session.initialize.session_id
            if not message.metadata.run.fragment_ids:
                self.elements, self.polls = {}, {}
        elif kind == "navigation":
            self.page = message.navigation.page_script_hash
        elif kind == "page_info_changed":
            self.query = message.page_info_changed.query_string
        elif kind == "auto_rerun":
            self.polls[message.auto_rerun.fragment_id] = message.auto_rerun.interval
        elif kind == "delta" and message.delta.HasField("new_element"):
            element = self.elements[tuple(message.metadata.delta_path)] = message.delta.new_element
            self.cookies.update(re.findall(r"document\.cookie = '(\w+)=(\w+)", element.html.body))

    def _http(self):
        http = requests.Session()
        http.trust_env = False  # No proxy.
        return http
