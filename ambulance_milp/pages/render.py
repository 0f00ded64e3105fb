"""Fill in a page template. Everything is escaped unless a chart marks it as safe."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ambulance_milp import phrases

_FILTERS = "percent", "percent_beside", "setting_percent", "money", "counted", "duration", "listed"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ambulance_milp.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in _FILTERS:
        environment.filters[name] = getattr(phrases, name)
    return environment


def render(template: str, **values: Any) -> str:
    """The HTML of one page."""
    return _environment().get_template(template).render(**values)
