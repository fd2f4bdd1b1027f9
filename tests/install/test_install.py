"""roacert works when installed outside the checkout: from the Debian package, and from a clone."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import urllib.request
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import BIN, ROOT, clean_environment

BUILD = BIN.parent


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=3000, **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} ended with {done.returncode}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as reply:
        return reply.read().decode()


class Installed(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def assert_complete(self, prefix):
        for name in [
            "lib/systemd/system/roacert.service",
            "share/bash-completion/completions/roacert",
            "share/doc/roacert/LICENSE",
            "share/doc/roacert/NOTICES.md",
            "share/doc/roacert/docs/guides/install.md",
            "share/doc/roacert/licenses/dashboard.txt",
        ]:
            self.assertTrue((prefix / name).is_file(), name)
        for program in (prefix / "bin").iterdir():
            self.assertTrue(list(prefix.glob(f"share/man/man*/{program.name}.*")), f"no man page for {program.name}")

    def assert_works(self, prefix):
        place = {"cwd": self.folder, "env": {"PATH": str(prefix / "bin"), "HOME": str(self.folder)}}
        job = run("roacert", "example", "paper", **place)
        result = json.loads(run("roacert", "verify", "-", "--json", "--out", "local", input=job, **place))
        self.assertEqual((result["verdict"], result["alpha"]), ("regional", 300))
        self.assertIn(result["certificate_sha256"], (self.folder / "local/report.html").read_text())

        command = ["roacert-server", "--listen", "127.0.0.1:0", "--data", "data"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, **place) as server:
            try:
                url = server.stdout.readline().split()[-1]
                run("roacert", "submit", "-", "--wait", "--out", "served", "--server", url, input=job, **place)
                script = re.search(r'<script[^>]* src="\.?/?([^"]+)"', fetch(url))[1]
                self.assertIn("v1/", fetch(f"{url}/{script}"))
            finally:
                server.terminate()
        self.assertIn("converges", run("roacert", "check", "served/certificate.json", **place))

    def test_from_the_package(self):
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        (package,) = self.folder.glob("roacert_*.deb")
        depends = set(re.findall(r"(?:^|, )([^ ,\n]+)", run("dpkg-deb", "--field", package, "Depends")))
        self.assertLessEqual({"libsdp0", "libopenblas0", "libsqlite3-0", "libpq5", "libssl3"}, depends)
        self.assertEqual([name for name in depends if name.endswith("-dev")], [])
        run("dpkg-deb", "--extract", package, self.folder / "root")
        self.assert_complete(self.folder / "root/usr")
        self.assert_works(self.folder / "root/usr")

    @unittest.skipUnless((ROOT / ".git").exists(), "this tree is no git checkout")
    def test_from_a_clone(self):
        """The clone holds the last commit. With this build's options, ccache has its objects already."""
        clone, prefix = self.folder / "clone", self.folder / "prefix"
        run("git", "clone", "--quiet", ROOT.as_uri(), clone)
        werror = re.search(r"ROACERT_WERROR:BOOL=(\w+)", (BUILD / "CMakeCache.txt").read_text())[1]
        run(clone / "deploy/build", "programs", f"-DROACERT_WERROR={werror}")

        output = run(clone / "deploy/quickstart", "--exit", "--listen", "127.0.0.1:0", env=clean_environment())
        self.assertRegex(output, r"(?si)regional.*http://127\.0\.0\.1:\d+")

        run("cmake", "--install", clone / "build", "--prefix", prefix)
        shutil.rmtree(clone)
        self.assert_complete(prefix)
        self.assert_works(prefix)
