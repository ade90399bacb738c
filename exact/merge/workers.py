"""The threads that share one merge."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers(Protocol):
    threads: int

    def poll(self) -> None:
        """Called between kernels. It may raise to stop the merge."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]: ...


class Alone:
    """The calling thread."""

    threads = 1

    def poll(self) -> None:
        """Nothing stops it."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return [function(item) for item in items]


ALONE = Alone()
