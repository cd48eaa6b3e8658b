"""Draws pages and presses buttons without a browser."""

from lergm.ui.shell import visitors
from lergm.ui.shell.navigation import PAGES


def workspace_in(app):
    return visitors.workspace_of(app.session_state[visitors.COOKIE])


def show(app, page):
    app.switch_page(PAGES[page].script).run()
    assert not app.exception
    return app


def widget(elements, label):
    return next(element for element in elements if label in element.label)


def press(app, label):
    """Press a button, and draw the page again once the work that it started has ended."""
    widget(app.button, label).click().run()
    for job in list(workspace_in(app).jobs.values()):
        assert job.wait(120)
        assert job.error is None
    app.run()
