"""The commands, their arguments and flags, and the JSON of those that work on a logger's file."""

import json

import typer
import yaml

from chamberwatch.cli import app
from tests.interface.facts import fields, given, words
from tests.interface.story import ROOM
from tests.support.daemon import PASSWORD, chamberwatch


def survey(story):
    return _tree("command", typer.main.get_command(app)) | _printed(story) | _logins(story)


def _tree(owner, command):
    found = {owner}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [each.name.upper()] if each in arguments else [*each.opts, *each.secondary_opts]
        for name in names:
            fact = f"{owner} {name}"
            found |= given(owner, max(names[: len(each.opts)], key=len), fact, each.required)
            found |= words(fact, (getattr(word, "value", word) for word in each.type_descriptor.choices or ()))
            variables = [each.envvar] if isinstance(each.envvar, str) else each.envvar or ()
            found |= {f"{fact} environment {variable}" for variable in variables}
            if each in arguments:
                found.add(f"{fact} position {arguments.index(each) + 1}")
            else:
                found.add(f"{fact} {'switch' if each.is_flag else 'value'}")
            if each.multiple or each.nargs == -1:
                found.add(f"{fact} repeats")
    for name, each in getattr(command, "commands", {}).items():
        found |= _tree(f"{owner} {name}", each)
    return found


def _printed(story):
    """With a store of their own, so that the import changes nothing that the daemon shows."""
    config, candidate = story.folder / "present.yaml", story.folder / "candidate.yaml"
    config.write_text(yaml.safe_dump({"chambers": [ROOM]}))
    other_limits = {"temperature": {"survey": {"min": 24.95}}}
    candidate.write_text(yaml.safe_dump({"chambers": [ROOM | other_limits]}))
    found = set()
    for name, *more in (["analyze"], ["replay", "--candidate", candidate], ["import"]):
        printed = chamberwatch(name, story.file, *more, "--json", "-c", config)
        assert printed.returncode == 0, printed.stderr
        found |= fields(f"command {name} --json prints", json.loads(printed.stdout))
    return found


def _logins(story):
    """These variables belong to no option, so they are tried."""
    logins = {"CHAMBERWATCH_PASSWORD": (PASSWORD, "--user", "admin"), "CHAMBERWATCH_TOKEN": (story.token,)}
    return {
        f"command environment {name}"
        for name, (secret, *more) in logins.items()
        if chamberwatch("alarms", "list", "--url", story.daemon.url, *more, env={name: secret}).returncode == 0
    }
