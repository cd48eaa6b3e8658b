"""The HTML templates. Whatever is put into them is escaped unless it is marked as markup."""

from functools import cache

import jinja2

from lergm.plots.style import FONT


@cache
def _environment(package: str) -> jinja2.Environment:
    loader = jinja2.PackageLoader(package)
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)


def render(package: str, template: str, **values: object) -> str:
    """Fill in one of the files in the package's folder `templates`."""
    return _environment(package).get_template(template).render(font=FONT, **values)
