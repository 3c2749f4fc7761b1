"""Names a user's own file that hides one of Chamberwatch's packages."""

from importlib.util import find_spec
from pathlib import Path


def refuse_if_hidden(*packages: str) -> None:
    """Python looks beside a notebook or a script first, so a `monitor.py` there is found in place of ours.

    Call it just before a package is needed, so that a name that is not in the way stays the user's.
    """
    for package in packages:
        try:
            found = getattr(find_spec(package), "origin", None)
        except ValueError:  # it is loaded already, and was not made from a file
            continue
        if found and Path(found).resolve() != (Path(__file__).parents[1] / package / "__init__.py").resolve():
            culprit = Path(found).parent if Path(found).name == "__init__.py" else found
            raise ImportError(
                f"{culprit} hides Chamberwatch's own package {package!r}; rename it, and start Python again",
                name=package,
                path=found,
            )
