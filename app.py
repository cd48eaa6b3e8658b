"""The home page."""

from lergm.ui.frame import page

with page("Home"):
    pass
