"""The examples in deploy/, as far as they run without a cluster or a container engine."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import yaml

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import BIN, PATH, PATIENCE, ROOT, Server, clean_environment, free_port, scalar_job, until
from postgres import Postgres

DEPLOY = ROOT / "deploy"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@unittest.skipUnless(NGINX, "nginx is not installed")
class Nginx(unittest.TestCase):
    def start_proxy(self, server):
        """deploy/nginx.conf with this test's ports and certificate. Returns its URL."""
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.certificate = folder / "roacert.pem"
        run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost", "-addext",
            "subjectAltName=IP:127.0.0.1", "-keyout", folder / "roacert.key", "-out", self.certificate, check=True)
        port = free_port()
        site = (DEPLOY / "nginx.conf").read_text()
        for old, new in [("listen 443", f"listen 127.0.0.1:{port}"), ("http://127.0.0.1:8080", server.url),
                         ("/etc/ssl/certs", folder), ("/etc/ssl/private", folder)]:
            self.assertIn(old, site)
            site = site.replace(old, str(new))
        scratch = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {scratch}\n{site}}}")
        proxy = self.enterContext(subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]))
        self.addCleanup(proxy.terminate)
        until(lambda: proxy.poll() is not None or listening(port), "nginx")
        return f"https://127.0.0.1:{port}"

    def test_the_client_and_a_browser_work_through_tls(self):
        token = os.urandom(16).hex()
        url = self.start_proxy(self.enterContext(Server(token=token)))
        submit = [BIN / "roacert", "submit", "-", "--wait", "--json", "--server", url]
        job = json.dumps(scalar_job())

        trusting = run(*submit, input=job, env=clean_environment(ROACERT_TOKEN=token, ROACERT_CA_FILE=self.certificate))
        self.assertEqual(trusting.returncode, 0, trusting.stderr)
        self.assertEqual(json.loads(trusting.stdout)["verdict"], "regional")
        self.assertEqual(run(*submit, input=job, env=clean_environment(ROACERT_TOKEN=token)).returncode, 3)

        curl = ["curl", "--silent", "--include", "--noproxy", "*", "--cacert", self.certificate]
        self.assertRegex(run(*curl, f"{url}/v1/jobs").stdout, r"^HTTP/\S+ 401")
        signed_in = run(*curl, "-H", f"Origin: {url}", "--json", json.dumps({"token": token}), f"{url}/v1/session")
        self.assertRegex(signed_in.stdout, r"(?im)^set-cookie: .*Secure")


class Packages(unittest.TestCase):
    """deploy/install-packages, with stand-ins for apt-get, sudo and dpkg-query that change nothing."""

    def asked_of_apt(self, boost):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        scripts = {"apt-get": f'echo "$@" >>{folder}/asked', "sudo": 'exec "$@"',
                   "dpkg-query": f'case {boost} in $4) echo installed ;; *) exit 1 ;; esac'}
        for name, script in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / name).chmod(0o755)
        run(DEPLOY / "install-packages", "build", env={"PATH": f"{folder}:/usr/bin:/bin"}, check=True)
        return (folder / "asked").read_text().splitlines()[-1].split()

    def test_boost_is_asked_for_only_if_no_version_is_installed(self):
        self.assertLessEqual({"install", "--no-remove", "libboost-dev"}, set(self.asked_of_apt("none")))
        self.assertIn("libboost-dev", self.asked_of_apt("libboost-regex1.74-dev"))
        for installed in ("libboost1.74-dev", "libboost1.81-dev"):
            self.assertEqual([word for word in self.asked_of_apt(installed) if "boost" in word], [])

    def test_no_script_or_page_lets_apt_remove_anything(self):
        paths = [ROOT / "README.md", *ROOT.glob("docs/*/*.md"), *(path for path in DEPLOY.rglob("*") if path.is_file())]
        commands = [line for path in paths for line in path.read_text().splitlines() if re.search(r"apt(-get)? install [^`]", line)]
        self.assertGreaterEqual(len(commands), 3)
        self.assertEqual([line for line in commands if "--no-remove" not in line], [])


class Clusters(unittest.TestCase):
    def test_the_slurm_script_drains_the_queue(self):
        with Postgres() as postgres, Server(workers=0, database=postgres.url()) as server:
            jobs = [server.submit(scalar_job(f"job {k}")) for k in range(3)]
            environment = clean_environment(ROACERT_DATABASE_URL=postgres.url(), PATH=PATH)
            run("bash", DEPLOY / "worker.sbatch", env=environment, check=True)
            self.assertEqual([server.get(f"/v1/jobs/{job}")["verdict"] for job in jobs], ["regional"] * 3)

    def test_containers_pass_only_options_that_the_server_has(self):
        services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
        commands = [services["server"]["command"], services["worker"]["command"]]
        for path in (DEPLOY / "kubernetes").iterdir():
            for document in yaml.safe_load_all(path.read_text()):
                if document["kind"] != "Service":
                    commands.append(document["spec"]["template"]["spec"]["containers"][0]["args"])
        self.assertEqual(len(commands), 5)
        for command in commands:
            known = run(BIN / "roacert-server", *(["worker"] if command[0] == "worker" else []), "--help").stdout
            for option in (word for word in command if word.startswith("--")):
                self.assertRegex(known, rf"{option}\s", command)
