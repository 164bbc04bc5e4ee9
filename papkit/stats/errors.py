"""How a computation says that the data do not allow it."""


class Undefined(Exception):
    """No such number exists for these data.

    On the real assignment this becomes a refusal that points at `key` in the plan; on a
    reassignment, an undefined draw. `reason` and `fix` are whole sentences.
    """

    def __init__(self, reason: str, fix: str = "", key: str = "outcome") -> None:
        super().__init__(reason, fix, key)
        self.reason, self.fix, self.key = reason, fix, key
