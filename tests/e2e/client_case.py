"""What the tests of the roacert command share."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

import harness
from harness import Json

HOSTILE_NAME = "a\x1b]0;title\x07\x1b[2J\r\x9b31m\u202e"
RESULT_FILES = ["bode.svg", "certificate.json", "nichols.svg", "report.html", "result.json", "slice.svg"]

Finished = subprocess.CompletedProcess[str]


class ClientCase(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="roacert-client-")))
        self.environment = harness.clean_environment()

    def start(self, *arguments: object) -> subprocess.Popen[str]:
        process = subprocess.Popen([harness.BIN / "roacert", *map(str, arguments)], cwd=self.folder, text=True,
                                   env=self.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def finish(self, process: subprocess.Popen[str], code: int = 0, stdin: str | None = None) -> Finished:
        out, err = process.communicate(stdin, timeout=harness.PATIENCE)
        self.assertEqual(process.returncode, code, out + err)
        return subprocess.CompletedProcess(process.args, code, out, err)

    def roacert(self, *arguments: object, code: int = 0, stdin: Json = None) -> Finished:
        """Runs the command, which must exit with `code`. `stdin` is text, or a job."""
        return self.finish(self.start(*arguments), code, json.dumps(stdin) if isinstance(stdin, dict) else stdin)

    def json(self, *arguments: object, code: int = 0, stdin: Json = None) -> Json:
        return json.loads(self.roacert(*arguments, "--json", code=code, stdin=stdin).stdout)

    def write(self, name: str, content: Json) -> str:
        (self.folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return name

    def files(self, name: str) -> list[str]:
        return sorted(path.name for path in (self.folder / name).iterdir())

    def assert_harmless(self, text: str) -> None:
        self.assertIn("\\u001b[2J", text)
        self.assertFalse(set(text) & set("\x1b\x07\x9b\u202e"), repr(text))
