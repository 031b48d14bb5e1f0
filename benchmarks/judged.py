"""A judged collection, indexed: a manual's folder from corpora/build.py, or CACM's folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import surfrank
from surfrank.evaluation.collection import Collection
from surfrank.evaluation.measures import Measure, Placed
from surfrank.evaluation.naming import PageNames
from surfrank_index.packing import Floats


@dataclass(frozen=True)
class Judged:
    name: str
    html: Path | None
    db: Path
    site: surfrank.Site
    queries: list[str]
    grades: list[dict[str, int]]
    measure: Measure

    @classmethod
    def load(cls, folder: Path, work: Path) -> "Judged":
        db, html = work / f"{folder.name}.db", folder / "site" if (folder / "site").is_dir() else None
        qrels, topics = ("qrels.txt", "topics.tsv") if html else ("qrels.text", "query.text")
        surfrank.index(html or next(folder.glob("cacm.all*")), db=db)
        site, collection = surfrank.open(db), Collection.load(folder / qrels, folder / topics)
        grades = collection.grades_by_id(collection.ids_in_index(PageNames.of(site)))
        return cls(folder.name, html, db, site, collection.queries, grades, Measure.named("nDCG@10" if html else "AP"))

    @property
    def depth(self) -> int:
        return self.measure.cutoff or 1000

    def values(self, rankings: Sequence[Sequence[str]]) -> Floats:
        return self.measure(Placed.of(rankings, self.grades)).ravel()

    def by_model(self, model: str | Mapping[str, float]) -> Floats:
        return self.values(
            [[page for page, _ in run] for run in self.site.run(self.queries, n=self.depth, model=model)]
        )
