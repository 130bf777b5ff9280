"""Let reading, scoring and writing overlap, with a few batches in hand at each stage."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

Item = TypeVar("Item")

_IN_HAND = 2  # with one, every stage waits for the slowest at each batch


def ahead(items: Iterator[Item], threaded: bool) -> Generator[Item, None, None]:
    """Fetch each item while those before are being used."""
    if not threaded:
        yield from items
        return
    thread = ThreadPoolExecutor(1)
    try:
        coming = deque(thread.submit(next, items, None) for _ in range(_IN_HAND))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, items, None))
            yield item
    finally:
        thread.shutdown(cancel_futures=True)


class Behind:
    """Runs calls in order on another thread, and passes their first error on."""

    def __init__(self, threaded: bool) -> None:
        self._thread = ThreadPoolExecutor(1) if threaded else None
        self._waiting: deque[Future[None]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            while self._waiting and error is None:
                self._waiting.popleft().result()
        finally:
            if self._thread:
                self._thread.shutdown(cancel_futures=True)

    def run(self, function: Callable[..., None], *arguments: object) -> None:
        if len(self._waiting) == _IN_HAND:
            self._waiting.popleft().result()
        if self._thread:
            self._waiting.append(self._thread.submit(function, *arguments))
        else:
            function(*arguments)
