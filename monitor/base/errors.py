"""Errors whose message is meant for the user. Each names its cause and, where it can, the fix."""


class InputError(Exception):
    """A mistake in what the user gave. Commands exit 2; the API answers 422."""


class NotFound(InputError):
    """The thing named does not exist. The API answers 404."""


class Conflict(InputError):
    """The action is not allowed in the present state. The API answers 409."""


class StoreError(Exception):
    """The store cannot be opened, read or written. The API answers 503."""
