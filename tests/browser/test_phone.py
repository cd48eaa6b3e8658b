"""The pages on a narrow screen that is touched, not clicked."""

import pytest

from tests.browser.steps import run_example, shown_estimates

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
CONTENT = ".stButton button, .stFormSubmitButton button, .stDownloadButton button, input, p"
TITLES = ".annotation-text, [class^=g-x][class$=title] text"


@pytest.fixture
def phone(new_visitor):
    visitor = new_visitor(**PHONE)
    run_example(visitor)
    return visitor


def test_a_tap_opens_the_block_under_the_finger(phone):
    for label in (3, 5, 0):
        phone.tap_disc("map", label)
        phone.settle()
        assert phone.main.locator(f".st-key-view-of-block-{label}").count() == 1


def test_nothing_covers_anything_else(phone):
    phone.tab("Profiles")
    phone.see("Members of all blocks")
    covered = phone.overlaps("[data-testid=stElementToolbarButtonContainer]", CONTENT)

    shown_estimates(phone.open("Parameters"))
    cells = phone.main.locator(".st-key-parameter-table td")
    assert not any(cells.evaluate_all("all => all.map(c => c.scrollWidth > c.clientWidth + 1)"))

    phone.click("Check the fit")
    phone.main.locator(TITLES).first.wait_for()
    assert covered + phone.overlaps(TITLES, TITLES) == []
