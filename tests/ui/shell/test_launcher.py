import socket
import tomllib
from types import SimpleNamespace

import pytest

from lergm import LergmError
from lergm.cli import main
from lergm.ui.shell import launcher
from lergm.ui.shell.launcher import APP_FOLDER, LOOPBACK, choose_port
from lergm.ui.shell.navigation import PAGES
from lergm.ui.shell.serving import Serving, host_name


def test_a_port_in_use_gets_a_message():
    with socket.create_server((LOOPBACK, 0)) as taken, pytest.raises(LergmError, match="in use"):
        choose_port(taken.getsockname()[1])
    with pytest.raises(LergmError, match="between 1 and 65535"):
        choose_port(70_000)


def test_a_usual_port_is_not_one_that_another_program_has_on_localhost(monkeypatch):
    try:
        other = socket.create_server(("::1", 0), family=socket.AF_INET6)
    except OSError:
        pytest.skip("This computer has no IPv6 loopback")
    port = other.getsockname()[1]
    with socket.create_server((LOOPBACK, 0)) as probe:
        free = probe.getsockname()[1]
    monkeypatch.setattr(launcher, "USUAL_PORTS", [port, free])
    with other:
        assert choose_port(None) == free
    with pytest.raises(OSError):
        socket.create_server(("::1", free), family=socket.AF_INET6)
    launcher._reserved.pop(free).close()


def test_the_settings_keep_the_app_private():
    settings = tomllib.loads((APP_FOLDER / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["address"] == LOOPBACK
    assert settings["server"]["showEmailPrompt"] is False
    assert settings["browser"]["gatherUsageStats"] is False


def test_the_menu_lists_every_page():
    scripts = {f"pages/{path.name}" for path in (APP_FOLDER / "pages").glob("*.py")}
    assert {place.script for place in PAGES.values()} == {"app.py", *scripts}


@pytest.fixture
def streamlit_flags(tmp_path, monkeypatch):
    """What a command would start Streamlit with. Nothing listens."""
    started = []
    monkeypatch.setenv("LERGM_HOME", str(tmp_path))
    app = SimpleNamespace(run=lambda config: started.append(config))
    monkeypatch.setattr("streamlit.App", lambda *_, **__: app)
    monkeypatch.setattr("sys.argv", ["lergm"])
    monkeypatch.setattr(launcher, "_reserve_localhost", lambda port: True)
    monkeypatch.setattr(launcher, "_can_listen", lambda address, port: True)
    monkeypatch.setattr(launcher, "_announce", lambda *_: None)
    monkeypatch.setattr(launcher, "SERVING", Serving())

    def flags(*arguments):
        with pytest.raises(SystemExit):
            main(["app", *arguments])
        settings = started.pop()
        return [
            settings[key] for key in ("server.address", "server.allowedHosts") if key in settings
        ]

    return flags


def test_the_classroom_flag_and_the_variables_do_the_same(streamlit_flags, monkeypatch):
    assert streamlit_flags() == []
    by_flag = streamlit_flags("--classroom", "your.host")
    assert by_flag == ["0.0.0.0", ["localhost", LOOPBACK, "your.host"]]
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", "0.0.0.0")
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "your.host")
    assert streamlit_flags() == by_flag


def test_the_command_names_the_scheduler_of_all_work(streamlit_flags):
    streamlit_flags("--scheduler", " tcp://127.0.0.1:8786 ")
    assert launcher.SERVING.scheduler == "tcp://127.0.0.1:8786"


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Teacher.test", "teacher.test"),
        (" http://teacher.test:8501/Data ", "teacher.test"),
        ("127.0.0.2:8501", "127.0.0.2"),
        ("::1", "::1"),
        ("*.school.test", "*.school.test"),
        ("zoë.test", "xn--zo-ija.test"),
    ],
)
def test_a_host_may_be_typed_as_people_do(typed, name):
    assert host_name(typed) == name


@pytest.mark.parametrize("typed", ["", "my laptop", "--port", "0.0.0.0", "http://", "a,b", "a..b"])
def test_what_is_no_host_gets_a_message(typed):
    with pytest.raises(LergmError, match="name or address"):
        host_name(typed)
