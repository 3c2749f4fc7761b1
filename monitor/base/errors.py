"""Errors whose message is meant for the user. Each names its cause and, where it can, the fix."""


class InputError(Exception):
    """A mistake in what the user gave. Commands exit 2; the API answers 422."""


class NotFound(InputError):
    """The thing named does not exist. The API answers 404."""


class Conflict(InputError):
    """The action is not allowed in the present state. The API answers 409."""


class StoreError(Exception):
    """The store cannot be opened, read or written. The API answers 503."""


class Denied(InputError):
    """The person has not shown that they may. The API answers 403."""


class TooSoon(InputError):
    """Too many logins have failed. The API answers 429."""

    def __init__(self, seconds: int) -> None:
        super().__init__(f"too many failed logins; try again in {seconds} s")
        self.seconds = seconds
