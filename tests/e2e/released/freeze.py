#!/usr/bin/python3
"""Stores a certificate of each kind of claim as this build writes it, with its job and what it answers.

Run it for a version's release, and never after. It writes nothing if a kind is missing.
"""

import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from harness import BIN, Json
from released_claims import FOLDER, KINDS, answer, kinds_of
from transit_jobs import FURTHER_JOBS, JOBS
from two_checkers import text_of


def certificate_of(name: str, job: Json) -> Json:
    """A job that is answered only in part has one too."""
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run([BIN / "roacert", "verify", "-", "--quiet", "--out", folder], input=text_of(job), text=True,
                             capture_output=True, check=False)
        if not (path := Path(folder) / "certificate.json").exists():
            sys.exit(f"the job '{name}' has no certificate: {run.stdout}{run.stderr}")
        return json.loads(path.read_text())


jobs = JOBS | FURTHER_JOBS
files = {name: certificate_of(name, job) for name, job in jobs.items()}
answers = {name: {"job": job, "alone": answer(files[name]), "of its job": answer(files[name], job)}
           for name, job in jobs.items()}
if missing := KINDS - kinds_of(files, answers):
    sys.exit(f"no certificate has: {', '.join(sorted(missing))}")
(version,) = {file["version"] for file in files.values()}
for part, content in (("certificates", files), ("answers", answers)):
    (FOLDER / f"{version}-{part}.json.gz").write_bytes(gzip.compress(text_of(content).encode(), mtime=0))
