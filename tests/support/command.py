"""A base for tests that use the `mosaic` command as a person would."""
import os
import subprocess
import tempfile
import unittest
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from support.processes import DEADLINE_S, read_until

ROOT = Path(__file__).resolve().parents[2]
MOSAIC = Path(os.environ.get("MOSAIC_COMMAND", ROOT / "build/bin/mosaic")).absolute()
SANITIZED = bool(os.environ.get("MOSAIC_SANITIZE"))
# Tests that were started in the background, or under nohup, would hand on ignored signals.
DEFAULT_SIGNALS = ("env", "--default-signal")

Word = str | int | Path
Result = subprocess.CompletedProcess[str]
Process = subprocess.Popen[str]


def read_line(process: Process) -> str:
    """The next line of standard output, without its newline. It reads nothing ahead, so `finish` gets the rest."""
    assert process.stdout is not None
    return read_until(process.stdout.fileno(), b"\n").decode()[:-1]


class CommandTest(unittest.TestCase):
    """Each test has an empty `folder`, in which its processes run with `environment`. None outlives the test."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="mosaic-test-"))).resolve()
        self.environment = {name: value for name, value in os.environ.items()
                            if not name.startswith("MOSAIC_") or name == "MOSAIC_CACHE_DIR"}

    def write(self, name: str, text: str, *, executable: bool = False) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        if executable:
            path.chmod(0o755)
        return path

    def spawn(self, *command: Word, variables: Mapping[str, Word] | None = None, **options: Any) -> Process:
        """Starts any command. `options` are those of Popen."""
        environment = self.environment | {name: str(value) for name, value in (variables or {}).items()}
        defaults = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                    "cwd": self.folder, "env": environment, "encoding": "utf-8", "errors": "replace"}
        process = self.enterContext(subprocess.Popen([str(word) for word in command], **(defaults | options)))
        self.addCleanup(process.kill)
        return process

    def start(self, *words: Word, **options: Any) -> Process:
        """Starts `mosaic` with these words."""
        return self.spawn(*DEFAULT_SIGNALS, MOSAIC, *words, **options)

    def start_on_terminal(self, *words: Word) -> tuple[Process, int]:
        """Starts `mosaic` in the foreground of a new terminal. Also returns the descriptor of its keys and screen."""
        terminal, device = os.openpty()
        self.addCleanup(os.close, terminal)
        self.addCleanup(os.close, device)
        return self.spawn("setsid", "--ctty", *DEFAULT_SIGNALS, MOSAIC, *words,
                          stdin=device, stdout=device, stderr=device), terminal

    def finish(self, process: Process, status: int = 0, *, text_input: str | None = None) -> Result:
        """Waits for the end, which must have this status, or minus the number of a signal."""
        output, errors = process.communicate(text_input, timeout=DEADLINE_S)
        self.assertEqual(process.returncode, status, f"{process.args!r} wrote:\n{(errors or output or '')[-4000:]}")
        return subprocess.CompletedProcess(process.args, status, output, errors)

    def mosaic(self, *words: Word, status: int = 0, **options: Any) -> Result:
        """Runs `mosaic` to its end."""
        return self.finish(self.start(*words, **options), status)
