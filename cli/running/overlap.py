"""Let reading, scoring and writing overlap, with one batch in hand at each stage."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

Item = TypeVar("Item")


def ahead(items: Iterator[Item], threaded: bool) -> Generator[Item, None, None]:
    """Fetch each item while the one before is being used."""
    if not threaded:
        yield from items
        return
    with ThreadPoolExecutor(1) as thread:
        item = next(items, None)
        while item is not None:
            following = thread.submit(next, items, None)
            yield item
            item = following.result()


class Behind:
    """Runs calls in order on another thread, and passes their errors on."""

    def __init__(self, threaded: bool) -> None:
        self._threaded = threaded
        self._thread = ThreadPoolExecutor(1)
        self._last: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._thread.shutdown()
        if self._last and error is None:
            self._last.result()

    def run(self, function: Callable[..., None], *arguments: object) -> None:
        if self._last:
            self._last.result()
        if self._threaded:
            self._last = self._thread.submit(function, *arguments)
        else:
            function(*arguments)
