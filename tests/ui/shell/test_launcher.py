import socket
import tomllib

import pytest

from lergm import LergmError
from lergm.ui.shell.launcher import APP_FOLDER, LOOPBACK, choose_port
from lergm.ui.shell.navigation import PAGES


def test_a_port_in_use_gets_a_message():
    with socket.create_server((LOOPBACK, 0)) as taken, pytest.raises(LergmError, match="in use"):
        choose_port(taken.getsockname()[1])
    with pytest.raises(LergmError, match="between 1 and 65535"):
        choose_port(70_000)


def test_the_settings_keep_the_app_private():
    settings = tomllib.loads((APP_FOLDER / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["address"] == LOOPBACK
    assert settings["server"]["showEmailPrompt"] is False
    assert settings["browser"]["gatherUsageStats"] is False


def test_the_menu_lists_every_page():
    scripts = {f"pages/{path.name}" for path in (APP_FOLDER / "pages").glob("*.py")}
    assert {place.script for place in PAGES.values()} == {"app.py", *scripts}
