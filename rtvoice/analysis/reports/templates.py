"""Filling in a page's template."""

from collections.abc import Mapping
from typing import Any

import jinja2


def fill(template: str, values: Mapping[str, Any], *packages: str) -> str:
    """A template is looked for in `packages`, and then among those of the reports. Values are escaped."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(name, ".") for name in (*packages, __package__)])
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return pages.get_template(template).render(values)
