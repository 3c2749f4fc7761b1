import subprocess
import sys

import pytest

USE = "import chamberwatch; print(chamberwatch.relative_humidity(20, dew_point=10))"


def beside(folder, name, *arguments):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("raise SystemExit('the file was run')")
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("name", "culprit", "arguments"),
    [
        ("monitor.py", "monitor.py", ("-c", "import chamberwatch")),
        ("monitor/__init__.py", "monitor", ("-c", "import chamberwatch")),
        ("rules.py", "rules.py", ("-c", USE)),
        ("rules.py", "rules.py", ("-m", "chamberwatch", "--help")),
        ("api.py", "api.py", ("-m", "chamberwatch", "run")),
    ],
)
def test_a_file_that_is_in_the_way_is_named_and_not_run(tmp_path, name, culprit, arguments):
    done = beside(tmp_path, name, *arguments)
    assert f"{tmp_path / culprit} hides Chamberwatch's own package" in done.stderr.splitlines()[-1]
    assert "the file was run" not in done.stderr


def test_a_notebook_may_keep_its_own_api(tmp_path):
    assert float(beside(tmp_path, "api.py", "-c", USE).stdout) == pytest.approx(52.5, abs=0.01)
