"""user and token."""

import getpass
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, JsonOption, print_items, warn
from monitor.base.clock import wall
from monitor.base.errors import InputError

user = typer.Typer(help="Add and change users. They are disabled, never deleted.", no_args_is_help=True)
token = typer.Typer(help="Add and revoke API tokens.", no_args_is_help=True)

RoleName = Literal["viewer", "operator", "admin"]
PasswordStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]
FullName = Annotated[str | None, typer.Option(help="Shown beside their signatures.")]
Why = Annotated[str | None, typer.Option("--reason", help="For the audit trail.")]


def read_password(from_stdin: bool, prompt: str = "Password: ") -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff")
    if not sys.stdin.isatty():
        raise InputError("there is no terminal to ask for the password; pipe it in, with --password-stdin")
    return getpass.getpass(prompt)


def _new_password(config: Path, name: str, from_stdin: bool) -> str:
    from monitor.config.load import load_config
    from monitor.services.passwords import ADVISED_LENGTH, new_password

    least = load_config(config).accounts.password_length
    password = read_password(from_stdin)
    if not from_stdin and read_password(False, "Again: ") != password:
        raise InputError("the two passwords differ")
    hashed = new_password(password, name, least)
    if len(password) < ADVISED_LENGTH:
        warn(f"that password is short; {ADVISED_LENGTH} characters or more are much harder to guess")
    return hashed


@user.command("add")
def add_user(
    name: str,
    role: Annotated[RoleName, typer.Option()],
    full_name: FullName = None,
    password_stdin: PasswordStdin = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Add a user."""
    from monitor.services.accounts import Role
    from monitor.services.offline.record import local_actor, opened_accounts

    with opened_accounts(config) as accounts:
        accounts.add_user(
            name, Role(role), _new_password(config, name, password_stdin), full_name, local_actor(), wall()
        )
    print(f"Added {name} as {role}.")


def _change(config: Path, name: str, reason: str | None, **changes: Any) -> None:
    from monitor.services.offline.record import local_actor, opened_accounts

    with opened_accounts(config) as accounts:
        accounts.change_user(name, local_actor(), reason, wall(), **changes)
    print(f"Changed {name}.")


@user.command()
def password(
    name: str,
    password_stdin: PasswordStdin = False,
    reason: Why = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Give a user a new password, which ends their console sessions."""
    _change(config, name, reason, password_hash=_new_password(config, name, password_stdin))


@user.command()
def role(name: str, role: RoleName, reason: Why = None, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Give a user another role."""
    _change(config, name, reason, role=role)


@user.command()
def disable(name: str, reason: Why = None, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Shut a user out, and end their tokens and sessions for good."""
    _change(config, name, reason, disabled=True)


@user.command()
def enable(name: str, reason: Why = None, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Let a disabled user in again."""
    _change(config, name, reason, disabled=False)


@user.command("list")
def list_users(config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False) -> None:
    """List the users."""
    from monitor.services.offline.record import opened_accounts

    with opened_accounts(config) as accounts:
        print_items(accounts.users(), ("name", "full_name", "role", "disabled", "created_at"), as_json)


@token.command("add")
def add_token(
    user: str,
    label: Annotated[str, typer.Option(help="What it is for.")],
    scope: Annotated[Literal["api", "readings"], typer.Option(help="`readings` can only post readings.")] = "api",
    expires_after: Annotated[str | None, typer.Option(help="A duration such as 90d.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Print a new token for a user. Only its hash is kept."""
    from monitor.base.time_input import duration_of
    from monitor.services.accounts import Scope
    from monitor.services.offline.record import local_actor, opened_accounts

    lifetime = duration_of(expires_after)
    with opened_accounts(config) as accounts:
        print(accounts.add_token(user, label, Scope(scope), lifetime, local_actor(), wall())["token"])


@token.command()
def revoke(token_id: Annotated[str, typer.Argument(metavar="ID")], config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Revoke a token."""
    from monitor.services.offline.record import local_actor, opened_accounts

    with opened_accounts(config) as accounts:
        accounts.revoke_token(token_id, local_actor(), wall())
    print(f"Revoked {token_id}.")


@token.command("list")
def list_tokens(config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False) -> None:
    """List the tokens."""
    from monitor.services.offline.record import opened_accounts

    with opened_accounts(config) as accounts:
        print_items(accounts.tokens(), ("id", "user", "label", "scope", "revoked", "expires_at"), as_json)
