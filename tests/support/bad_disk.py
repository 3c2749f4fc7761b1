import subprocess
from pathlib import Path

from tests.support.processes import executable


class BadDisk:
    """Gives a process that is not yet started a disk that can be made slow, or made to hang."""

    def __init__(self, process):
        self._mood, library = process.folder / "bad_disk", process.folder / "bad_disk.so"
        source = Path(__file__).with_suffix(".c")
        subprocess.run([executable("gcc"), "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
        preloaded = f"{process.env.get('LD_PRELOAD', '')} {library}".strip()
        process.env |= {"BAD_DISK": str(self._mood), "LD_PRELOAD": preloaded}

    def sync_takes(self, milliseconds):
        self._set(str(milliseconds))

    def hang(self):
        self._set("hang")

    def kill_after(self, writes):
        self._set(str(-writes))

    def recover(self):
        self.sync_takes(0)

    def _set(self, mood):
        self._mood.with_suffix(".next").write_text(mood)
        self._mood.with_suffix(".next").replace(self._mood)
