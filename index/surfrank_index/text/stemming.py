"""Snowball stemmers, by language code."""

import threading
from collections.abc import Callable
from functools import lru_cache

import Stemmer

DEFAULT_LANGUAGE = "en"
_SNOWBALL_CODES = {"nb": "no", "nn": "no"}


def primary_language(tag: str) -> str:
    """`pt` for `pt-BR`."""
    return tag.replace("_", "-").partition("-")[0].strip().lower()


def stemmer(language: str) -> Callable[[str], str]:
    """A function from a folded word to its stem. Words of a language that Snowball lacks stay whole."""
    return _stemmer(language, threading.get_ident())


@lru_cache(maxsize=256)
def _stemmer(language: str, _thread: int) -> Callable[[str], str]:
    """A stemmer has state, so each thread gets its own."""
    try:
        stem: Callable[[str], str] = Stemmer.Stemmer(_SNOWBALL_CODES.get(language, language), 0).stemWord
    except (KeyError, UnicodeError):
        return str
    return stem
