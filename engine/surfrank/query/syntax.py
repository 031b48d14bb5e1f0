"""The query language, parsed to a tree. Whatever doesn't parse is text, so this never fails."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

FILTERS = ("site", "lang", "type", "linkto")
MOST_CLAUSES = 64
DEEPEST_NESTING = 8
_LEAST_WORDS_PASTED = 3

Role = Literal["may", "must", "not"]


@dataclass(frozen=True)
class Text:
    text: str
    quoted: bool = False
    prefix: bool = False
    in_title: bool = False


@dataclass(frozen=True)
class Filter:
    name: str
    value: str


@dataclass(frozen=True)
class Clauses:
    """A page matches if it has every "must" and no "not". Where no "must" is about text, it needs a "may" too."""

    clauses: tuple[tuple[Role, "Node"], ...]


Node = Text | Filter | Clauses
Clause = tuple[Role, Node]

_TOKEN = re.compile(
    rf"""(?P<sign>[+-](?=[\w"(]))?
    (?:(?P<field>(?i:title|{"|".join(FILTERS)})):(?=[^\s:)]))?
    (?: "(?P<quoted>[^"]*)"(?!\w) | (?P<open>\() | (?P<close>\)) | (?P<word>(?:[^\s()]|\([^\s()]*\))+) )""",
    re.VERBOSE,
)
_QUOTES = str.maketrans("“”„«»", '"""""')


def parse(query: str, *, is_flag: Callable[[str], bool] = lambda word: False) -> Clauses | None:
    """The tree, or None for plain text. `is_flag` says if the index knows `-word` as a command-line flag."""
    found = list(_TOKEN.finditer(query.translate(_QUOTES)))
    if not 0 < len(found) <= MOST_CLAUSES:
        return None
    try:
        tree = _Parser(found, is_flag).sequence(0)
    except _NotSyntaxError:
        return None
    roles = {role for role, _ in tree.clauses}
    words = [node for role, node in tree.clauses if role == "may" and _is_word(node)]
    if len(words) == len(tree.clauses) == len(found) or roles <= {"not"}:
        return None
    # An error message quotes the name that it complains of, which no page will have.
    names = [node for role, node in tree.clauses if role == "must" and _is_quoted_name(node)]
    pasted = len(words) >= _LEAST_WORDS_PASTED and len(words) + len(names) == len(found)
    return None if pasted and not any(token["sign"] == "+" for token in found) else tree


def count_clauses(query: str) -> int:
    return len(_TOKEN.findall(query.translate(_QUOTES)))


def _is_word(node: Node) -> bool:
    return isinstance(node, Text) and node == Text(node.text)


def _is_quoted_name(node: Node) -> bool:
    return isinstance(node, Text) and node == Text(node.text, quoted=True) and " " not in node.text


class _NotSyntaxError(Exception):
    pass


class _Parser:
    def __init__(self, tokens: list[re.Match[str]], is_flag: Callable[[str], bool]) -> None:
        self.left, self.is_flag = tokens[::-1], is_flag

    def sequence(self, depth: int, field: str = "") -> Clauses:
        clauses = []
        while self.left and not self.left[-1]["close"]:
            clauses.append(self.either(depth, field))
        if depth > DEEPEST_NESTING or bool(self.left) != (depth > 0):
            raise _NotSyntaxError
        del self.left[-1:]
        return Clauses(tuple(clauses))

    def either(self, depth: int, field: str) -> Clause:
        options = [self.both(depth, field)]
        while self.take("OR"):
            options.append(self.both(depth, field))
        if len(options) == 1:
            return options[0]
        node = Clauses(tuple(("may", Clauses(((role, node),)) if role == "not" else node) for role, node in options))
        return "may" if any(role == "may" for role, _ in options) else "must", node

    def both(self, depth: int, field: str) -> Clause:
        parts = [self.single(depth, field)]
        while self.take("AND"):
            parts.append(self.single(depth, field))
        if len(parts) == 1:
            return parts[0]
        return "must", Clauses(tuple(("not" if role == "not" else "must", node) for role, node in parts))

    def single(self, depth: int, field: str) -> Clause:
        if not self.left or self.left[-1]["close"] or self.left[-1][0] in ("AND", "OR"):
            raise _NotSyntaxError
        token = self.left.pop()
        sign, word, field = token["sign"], token["word"], (token["field"] or field).lower()
        node: Node
        if token["open"]:
            node = self.sequence(depth + 1, field)
            needed = bool(token["field"]) or any(role != "may" for role, _ in node.clauses)
        elif field in FILTERS:
            node, needed = Filter(field, word or token["quoted"]), True
        elif word is None:
            node, needed = Text(token["quoted"], quoted=True, in_title=bool(field)), True
        elif sign == "-" and not field and (len(word) == 1 or self.is_flag(token[0])):
            return "may", Text(token[0])
        else:
            prefix = re.fullmatch(r"[\w.:-]*\w[._-]?\*", word) is not None
            node, needed = Text(word[:-1] if prefix else word, prefix=prefix, in_title=bool(field)), bool(field)
        if depth and not token["field"] and field and not sign:  # title:(a b) asks for either, as bare words do
            needed = isinstance(node, Text) and node.quoted
        return "not" if sign == "-" else "must" if sign or needed else "may", node

    def take(self, operator: str) -> bool:
        taken = bool(self.left) and self.left[-1][0] == operator
        if taken:
            self.left.pop()
        return taken
