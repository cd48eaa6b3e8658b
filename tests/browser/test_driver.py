"""The driver must not act on a page that the server is about to replace."""

import re
from pathlib import Path

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg


def test_an_action_is_awaited_however_late_the_server_begins(visitor):
    visitor.open("Teaching_lab").slow_down(700)
    visitor.main.get_by_role("slider", name="Number of blocks").press("Home")
    assert "40 · " in visitor.text()
    visitor.tab("Step through MM")
    visitor.click("Next")  # This one runs only a fragment.
    assert "Iteration 1 of" in visitor.text()


def test_the_driver_reads_the_fields_that_streamlit_sends():
    script = Path(__file__).with_name("watch_runs.js").read_text()
    numbers = dict(re.findall(r"([A-Z_]+) = (\d+)\b", script))
    assert {name: int(number) for name, number in numbers.items()} == {
        "RERUN": BackMsg.RERUN_SCRIPT_FIELD_NUMBER,
        "FRAGMENT": ClientState.FRAGMENT_ID_FIELD_NUMBER,
        "IS_POLL": ClientState.IS_AUTO_RERUN_FIELD_NUMBER,
        "RUN_BEGAN": ForwardMsg.NEW_SESSION_FIELD_NUMBER,
        "RUN_ENDED": ForwardMsg.SCRIPT_FINISHED_FIELD_NUMBER,
        "CUT_SHORT": ForwardMsg.FINISHED_EARLY_FOR_RERUN,
    }
