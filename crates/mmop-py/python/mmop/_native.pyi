from typing import Self, final

from ._bridge import Ending, Functions, Method, Observer, Plan, Space, Swept

__all__ = ["VERSION", "Desk", "command", "run", "sweep"]

VERSION: str

@final
class Desk:
    def __new__(
        cls,
        method: Method,
        space: Space,
        plan: Plan,
        functions: Functions,
        observer: Observer | None,
    ) -> Self: ...
    def ask(self) -> tuple[list[float], bool] | None: ...
    def tell(self, x: list[float], is_wanted: bool) -> None: ...
    def awaits(self, x: list[float]) -> bool: ...
    def is_finished(self) -> bool: ...
    def finish(self) -> Ending: ...
    def samples(self) -> list[float]: ...

def command(arguments: list[str]) -> int: ...
def run(
    method: Method, space: Space, plan: Plan, functions: Functions, observer: Observer | None
) -> Ending: ...
def sweep(
    method: Method,
    space: Space,
    values: list[float],
    plan: Plan,
    functions: Functions,
    observer: Observer | None,
) -> Swept: ...
