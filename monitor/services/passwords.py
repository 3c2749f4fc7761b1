"""Judges, hashes and checks passwords. All of it is slow on purpose, so the daemon calls it in a thread."""

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from monitor.base.errors import InputError
from monitor.services.requests import LONGEST_PASSWORD

ADVISED_LENGTH = 12
# Argon2id at OWASP's smallest recommended cost, which a small plant server can afford beside its real work.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_FEWEST_GUESSES = 10**8  # zxcvbn's score of 3
_MOST_JUDGED = 40  # characters. Its time grows fast with the length


def hash_password(password: str) -> str:
    if not 0 < len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password has from 1 to {LONGEST_PASSWORD} characters")
    return _HASHER.hash(password.encode(errors="surrogateescape"))


def new_password(password: str, name: str, least: int | None) -> str:
    """Its hash. With a `least` length, a short or a common one is refused (NIST SP 800-63B, §5.1.1.2)."""
    if least and len(password) < least:
        raise InputError(f"that password is too short; use {least} characters or more, such as a few unrelated words")
    if least:
        from zxcvbn import zxcvbn  # its word lists are large

        if zxcvbn(password[:_MOST_JUDGED], [name, "chamberwatch"])["guesses"] < _FEWEST_GUESSES:
            raise InputError("that password is too common or too easy to guess; use a few unrelated words")
    return hash_password(password)


def matches(password: str, hashed: str | None) -> bool:
    """Takes as long where there is no hash, so that the time does not tell who has one."""
    try:
        if not hashed:
            _HASHER.hash(password)
            return False
        return _HASHER.verify(hashed, password)
    except (VerificationError, InvalidHashError, UnicodeError):
        return False
