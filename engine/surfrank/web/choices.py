"""All that a visitor has chosen on the search page. Its URL holds exactly this, and so can be shared."""

from dataclasses import asdict, dataclass, replace
from typing import Any
from urllib.parse import urlencode

from surfrank.site import Site
from surfrank.web import parameters

FILTERS = ("site", "lang", "type")
_MOST_FILTER_CHARACTERS = 300


@dataclass(frozen=True, kw_only=True)
class Choices:
    q: str = ""
    prefix: bool = False
    correct: bool = True
    site: str = ""
    lang: str = ""
    type: str = ""
    model: str = "default"
    compare: str = ""
    n: int = parameters.HITS.default
    offset: int = 0

    @property
    def filters(self) -> dict[str, str]:
        return {name: value for name in FILTERS if (value := getattr(self, name))}

    def given(self) -> dict[str, str]:
        """The parameters that differ from their defaults."""
        usual = vars(Choices())
        return {
            name: str(int(value) if isinstance(value, bool) else value)
            for name, value in asdict(self).items()
            if value != usual[name]
        }

    def link(self, **changes: Any) -> str:
        """The address of the page with some choices changed. Any change leads to the first page of hits."""
        query = urlencode(replace(replace(self, offset=0), **changes).given(), safe="/:,")
        return f"./?{query}" if query else "./"


def read_choices(site: Site, given: parameters.Given) -> Choices:
    folder, language, page_type = (parameters.text(given, name, _MOST_FILTER_CHARACTERS) for name in FILTERS)
    return Choices(
        q=parameters.query({"q": given.get("q", "")}),
        prefix=parameters.flag(given, "prefix"),
        correct=parameters.flag(given, "correct", default=True),
        site=folder,
        lang=language,
        type=page_type,
        model=parameters.model(site, given),
        compare=parameters.model(site, given, "compare", default=""),
        n=replace(parameters.HITS, least=1).read(given),
        offset=parameters.OFFSET.read(given),
    )
