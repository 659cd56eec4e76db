from ._bridge import Ending, Functions, Method, Observer, Plan, Space

__all__ = ["VERSION", "run"]

VERSION: str

def run(
    method: Method, space: Space, plan: Plan, functions: Functions, observer: Observer | None
) -> Ending: ...
