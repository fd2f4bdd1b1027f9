#!/usr/bin/python3
"""Stores a certificate of each kind of claim, as this build writes it. Run it for a version's release, and never after."""

import gzip
import json
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
sys.path.insert(0, str(FOLDER.parent))
from transit_jobs import JOBS
from two_checkers import certificate_of

files = {name: certificate_of(job) for name, job in JOBS.items()}
(version,) = {file["version"] for file in files.values()}
(FOLDER / f"{version}-certificates.json.gz").write_bytes(gzip.compress(json.dumps(files).encode(), mtime=0))
