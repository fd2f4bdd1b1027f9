"""The README's commands work as printed, and the manual's links lead somewhere."""

import json
import os
import re
import subprocess
import tempfile
import unittest

from harness import BIN, ROOT, clean_environment

README = (ROOT / "README.md").read_text()


class Readme(unittest.TestCase):
    def test_the_commands_succeed(self):
        (script,) = re.findall(r"```sh\n(roacert .*?)```", README, re.S)
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(["bash", "-exo", "pipefail", "-c", script], cwd=folder, capture_output=True, text=True,
                                  env=clean_environment(PATH=f"{BIN}:{os.environ['PATH']}"))
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_the_job_is_proved_nearly_to_its_true_edge(self):
        (job,) = re.findall(r"```json\n(.*?)```", README, re.S)
        done = subprocess.run([BIN / "roacert", "verify", "-", "--json"], input=job, capture_output=True, text=True)
        self.assertTrue(4.9 < json.loads(done.stdout)["reach"]["x"][1] < 5)

    def test_links_lead_to_files_and_every_page_is_listed(self):
        pages = sorted((ROOT / "docs").glob("*.md"))
        self.assertEqual([page.name for page in pages if f"(docs/{page.name})" not in README], [])
        broken = []
        for page in [ROOT / "README.md", ROOT / "NOTICES.md", *pages]:
            prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
            for link in re.findall(r"\]\(([\w./-]+)(?:#[^)]*)?\)", prose):
                if not (page.parent / link).exists():
                    broken.append(f"{page.name}: {link}")
        self.assertEqual(broken, [])
