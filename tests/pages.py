"""Small sites for tests of indexing and searching."""

import random
from itertools import accumulate


def html(body, title="", lang=""):
    return f'<!doctype html><html lang="{lang}"><meta charset="utf-8"><title>{title}</title><body>{body}'


def write_pages(folder, pages):
    """Write {name: text}. A name with no suffix stands for NAME.html, and its text for a whole page or a body."""
    for name, text in pages.items():
        path = folder / (name if "." in name else f"{name}.html")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text if "." in name or text.startswith("<!doctype") else html(text), "utf-8")
    return folder


def found(site, query, **options):
    """The names of all hits, best first."""
    return [hit.id.removesuffix(".html") for hit in site.search(query, n=1000, **options)]


VOCABULARY = [a + b + c for a in ("ba", "ko", "mu", "ti", "zo") for b in ("da", "fo", "gu", "pi") for c in "kmpxz"]
_ZIPF = list(accumulate(1 / rank for rank in range(1, len(VOCABULARY) + 1)))


def words(rng, count):
    """Words that no stemmer changes, as unevenly common as real ones."""
    return " ".join(rng.choices(VOCABULARY, cum_weights=_ZIPF, k=count))


def random_page(rng, size):
    """A page with every field, whose links lead to some of the pages p0 to p`size`, and mostly to the first."""
    links = " ".join(
        f'<a href="p{int(size * rng.random() ** 3)}.html">{words(rng, rng.randint(1, 3))}</a>'
        for _ in range(rng.randint(0, 4))
    )
    sections = "".join(
        f'<h2 id="{words(rng, 1)}-{n}">{words(rng, 2)}</h2><p>{words(rng, rng.choice([3, 20, 150]))}</p>'
        for n in range(rng.randint(0, 2))
    )
    terms = f"<dl><dt id=t>{words(rng, 1)}<dd>{words(rng, 6)}</dl>" * rng.randint(0, 1)
    return html(f"<p>{words(rng, rng.randint(4, 30))} {links}</p>{sections}{terms}", words(rng, rng.randint(1, 4)))


def random_pages(size, seed=0):
    rng = random.Random(seed)
    return {f"p{number}": random_page(rng, size) for number in range(size)}
