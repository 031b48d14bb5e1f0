"""RDDs that are partitioned alike, so that a function can be given the same partition of each with no shuffle.

Every step of a job is such a function, `step(part, *lists)`. It works on arrays and dicts as the code for one machine
does, where PySpark's own joins would pickle a row at a time.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import count
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from pyspark import RDD, SparkContext

Item = TypeVar("Item")
_tags = count()


@dataclass(frozen=True)
class Spread(Generic[Item]):
    """Items that lie in their parts. A row of the RDD is `(part, (tag, item))`."""

    rdd: "RDD[Any]"
    tag: int

    def cached(self) -> "Spread[Item]":
        from pyspark import StorageLevel

        self.rdd.persist(StorageLevel.MEMORY_AND_DISK)
        return self

    def items(self) -> "RDD[Item]":
        """For a part that is too large to be a list."""
        return self.rdd.map(lambda row: row[1][1])


class Parts:
    def __init__(self, context: "SparkContext", count: int) -> None:
        self.context, self.count = context, count

    def deal(self, rdd: "RDD[Any]", step: Callable[[Any], Iterable[tuple[int, Item]]]) -> Spread[Item]:
        """Shuffle the `(part, item)` pairs that `step` makes of each row of any RDD."""
        tag = next(_tags)
        return self._shuffled(rdd.flatMap(lambda row: ((to, (tag, item)) for to, item in step(row))), tag)

    def send(self, step: Callable[..., Iterable[tuple[int, Item]]], *inputs: Spread[Any]) -> Spread[Item]:
        """Shuffle the `(part, item)` pairs that a step yields."""
        tag = next(_tags)
        return self._shuffled(self._map(lambda *given: ((to, (tag, item)) for to, item in step(*given)), inputs), tag)

    def keep(self, step: Callable[..., Iterable[Item]], *inputs: Spread[Any]) -> Spread[Item]:
        """Leave the items that a step yields in its part."""
        tag = next(_tags)

        def rows(part: int, *lists: list[Any]) -> Iterator[Any]:
            return ((part, (tag, item)) for item in step(part, *lists))

        return Spread(self._map(rows, inputs, in_place=True), tag)

    def collect(self, step: Callable[..., Item], *inputs: Spread[Any]) -> list[Item]:
        """Run a step now, and bring its one small result from each part to the driver."""
        return self._map(lambda *given: [step(*given)], inputs).collect()

    @cached_property
    def _nothing(self) -> Spread[None]:
        return self.deal(self.context.parallelize([], 1), lambda _: ())

    def _map(
        self, step: Callable[..., Iterable[Any]], inputs: tuple[Spread[Any], ...], *, in_place: bool = False
    ) -> "RDD[Any]":
        tags = [spread.tag for spread in inputs]

        def run(part: int, rows: Iterable[Any]) -> Iterable[Any]:
            lists: dict[int, list[Any]] = {tag: [] for tag in tags}
            for _, (tag, item) in rows:
                lists[tag].append(item)
            return step(part, *lists.values())

        # Spark unites RDDs that have one partitioner part by part.
        united = reduce(lambda one, other: one.union(other), [spread.rdd for spread in inputs or [self._nothing]])
        return united.mapPartitionsWithIndex(run, preservesPartitioning=in_place)

    def _shuffled(self, pairs: "RDD[Any]", tag: int) -> Spread[Any]:
        from pyspark import RDD

        # The batches read alike under either serializer. Unless told so, `union` pickles them all over again.
        return Spread(RDD(pairs.partitionBy(self.count, int)._jrdd, self.context, self.context.serializer), tag)


def part_of(key: str, parts: int) -> int:
    """The same in every process, as `hash` is not."""
    return zlib.crc32(key.encode()) % parts


def range_bounds(samples: Iterable[tuple[list[str], int]], parts: int) -> list[str]:
    """The first name of each range but the first, so that ranges are about equal and each holds a sampled name.

    A sample comes with the number of names that it stands for. With too few names, there are fewer ranges.
    """
    weights: dict[str, float] = {}
    for names, total in samples:
        for name in names:
            weights[name] = weights.get(name, 0) + total / len(names)
    bounds: list[str] = []
    before, whole = 0.0, sum(weights.values())
    for place, name in enumerate(sorted(weights)):
        wanted = parts - 1 - len(bounds)
        if place and wanted and (before * parts >= whole * (len(bounds) + 1) or len(weights) - place <= wanted):
            bounds.append(name)
        before += weights[name]
    return bounds


def sample_size(parts: int, tasks: int) -> int:
    """Names to sample in each task, so that the ranges come within about a tenth of equal."""
    return max(100 * parts // tasks, 20)
