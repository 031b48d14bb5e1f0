"""A synonyms file: each row lists words or phrases that stand for each other."""

from surfrank.tables import column_name, read_rows, row_error
from surfrank_index.errors import SurfrankError

_HEADINGS = {"word", "words", "term", "terms", "phrase", "synonym", "synonyms", "alias", "aliases"}


def read_synonyms(path: str) -> list[list[str]]:
    sets: list[list[str]] = []
    for line, cells in read_rows(path):
        phrases = list(dict.fromkeys(" ".join(cell.split()) for cell in cells if cell))
        if any("=>" in phrase for phrase in phrases):
            raise row_error(path, line, 'one-way rules with "=>" aren\'t read. List the synonyms with commas between')
        is_heading = len(cells) < 2 or all(column_name(cell).rstrip("0123456789") in _HEADINGS for cell in phrases)
        if not sets and is_heading:
            continue
        if len(phrases) < 2:
            raise row_error(path, line, f'expected synonyms such as "car, automobile", found only "{phrases[0]}"')
        sets.append(phrases)
    if not sets:
        raise SurfrankError(f'{path} lists no synonyms. Write each set on a line, such as "car, automobile".')
    return sets
