"""What stands between the desk and its store, until a person decides."""

from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError

FILE_NAME = "desk.sqlite"


class Lost(InputError):
    """The store is not as the desk left it. `fact` says how, and the message adds what to do."""

    remedy = "Open the desk, which offers the latest good copy in backups, or a start with no days."

    def __init__(self, fact: str) -> None:
        super().__init__(f"{fact} {self.remedy}")
        self.fact = fact


class Damaged(Lost):
    def __init__(self, why: object) -> None:
        super().__init__(say.that("{}, which holds the desk's days, is damaged: {}.", FILE_NAME, why))


class Missing(Lost):
    def __init__(self) -> None:
        super().__init__(f"{FILE_NAME}, which holds the desk's days, is missing.")


class Swapped(Lost):
    remedy = "Both are kept. Open the desk to say which one counts."

    def __init__(self) -> None:
        super().__init__(
            f"{FILE_NAME} was replaced by another file, as a sync may do, and that one lacks reports or orders "
            "that were entered at this desk."
        )


class Taken(InputError):
    """Another desk has the project's folder. One `elsewhere` is on another computer."""

    def __init__(self, message: str, elsewhere: bool) -> None:
        super().__init__(message)
        self.elsewhere = elsewhere
