"""The two faults that the command line tells apart by exit status."""

from papkit.errors import PapkitError


class LockError(PapkitError):
    """The lock is damaged. papkit never rewrites it."""


class NotAsRegistered(PapkitError):
    """A strict run met a plan that is unregistered, or differs from its registration."""
