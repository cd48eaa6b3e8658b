"""The HTML templates. Whatever is put into them is escaped unless it is marked as markup."""

from functools import cache

import jinja2

from lergm.plots.style import FONT


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("lergm.plots")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(font=FONT, **values)
