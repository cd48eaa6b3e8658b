"""The teaching lab, drawn without a browser."""

import json
import re

import pytest

from tests.ui.driving import show, widget, workspace_in

PYTHON = re.compile(r"lergm\.\w|\w\(net\b|\b\w+=\S|\\u[0-9a-f]{4}")


def open_lesson(app, label):
    app.session_state["lab views"] = label
    return show(app, "Teaching lab")


def shown(app):
    parts = [*app.markdown, *app.caption, *app.info, *app.warning, *app.error]
    return " ".join(re.sub(r"\\(\W)", r"\1", part.value) for part in parts)


@pytest.mark.slow
@pytest.mark.parametrize(
    "sliders",
    [
        {"density": 0.0},
        {"density": 0.0, "transitivity": 1.5},
        {"density": -3.5, "transitivity": -0.5, "size": 8, "k": 2},
        {"density": -3.5, "sparsity": 0.4, "size": 8, "k": 2},
    ],
    ids=str,
)
def test_at_the_ends_of_the_sliders_the_lab_shows_a_lesson_and_no_code(app, sliders):
    workspace = workspace_in(app)
    workspace.choices.values.update({f"lab {name}": value for name, value in sliders.items()})
    widget(show(app, "Teaching lab").button, "Run the estimator").click().run()
    assert all(job.wait(120) for job in workspace.jobs.values())
    text = shown(app.run())
    assert not app.error
    assert not PYTHON.search(text)
    assert "misplaced" in text or "a lesson too" in text


def test_a_click_on_pause_that_arrives_twice_does_not_play_again(app):
    """A poll that leaves the browser at the moment of a click carries that click too."""
    workspace_in(app).choices.values["lab scrambled"] = 100
    widget(open_lesson(app, "Step through MM").button, "Play").click().run()
    pause = widget(app.button, "Pause").click()
    click = pause.root.get_widget_states()
    for _ in range(2):
        app._run(click)
    assert {"Play", "Pause"} & {button.label for button in app.button} == {"Play"}


@pytest.mark.slow
def test_the_lesson_on_homophily_shows_the_grades_found_as_blocks_and_the_cure(app):
    assert "Blocks or homophily?" in [tab.label for tab in show(app, "Teaching lab").tabs]
    text = shown(open_lesson(app, "Blocks or homophily?"))
    assert "**Ignoring grade:** 4 blocks" in text
    assert "**Allowing for grade:** 1 block" in text
    ignoring, allowing = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert ignoring["x"][0] + ignoring["error_x"]["array"][0] < 2.5
    assert allowing["x"][0] == pytest.approx(2.5, abs=0.25)
