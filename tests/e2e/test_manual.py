"""The manual is true: its recipes run, its links lead somewhere, its pages name every option, and the shells complete.

Every guide is run here but install.md, whose commands tests/install/test_install.py runs.
"""

import os
import pty
import re
import select
import subprocess
import unittest

import harness
from client_case import ClientCase
from harness import ROOT

DOCS = ROOT / "docs"
README = (ROOT / "README.md").read_text()


def options_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def anchors_in(page):
    """The fragments that GitHub gives a page's headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


def wording(line):
    """A line of output without its figures and its spacing, which vary with the machine and the search."""
    return " ".join(re.sub(r"-?\d+(\.\d+)?(e[-+]?\d+)?", "#", line).split())


class Recipes(ClientCase):
    def run_script(self, script):
        run = subprocess.run(["bash", "-euxo", "pipefail", "-c", script], cwd=self.folder, text=True,
                             env={**self.environment, "PATH": harness.PATH}, stdin=subprocess.DEVNULL,
                             capture_output=True, check=False, timeout=5 * harness.PATIENCE)
        self.assertEqual(run.returncode, 0, run.stdout[-2000:] + run.stderr[-3000:])
        return run.stdout

    def script_of(self, page):
        """The page's sh and python blocks, in order. A bash block is not run: it needs root or other machines."""
        blocks = re.findall(r"^```(sh|python)\n(.*?)^```$", (DOCS / page).read_text(), re.M | re.S)
        return "".join(text if kind == "sh" else f"/usr/bin/python3 - <<'END'\n{text}END\n" for kind, text in blocks)

    def run_page(self, page):
        return self.run_script(self.script_of(page))

    def run_guide(self, name):
        """Runs the guide, and holds the output that it quotes against the real one."""
        printed = self.run_page(f"guides/{name}.md")
        quoted = "".join(re.findall(r"^```text\n(.*?)^```$", (DOCS / f"guides/{name}.md").read_text(), re.M | re.S))
        known = {wording(line) for line in printed.splitlines()} | {"", "..."}
        self.assertEqual([line for line in quoted.splitlines() if wording(line) not in known], [], printed)
        return printed

    def test_the_readmes_commands(self):
        *proved, wrong_sign = "".join(re.findall(r"```sh\n(roacert .*?)```", README, re.S)).splitlines()
        printed = self.run_script("\n".join(proved) + f'\n{wrong_sign} || echo "exit code $?"')
        self.assertRegex(printed, r'(?s)meets the requirements "overshoot" and "settles".*accepted.*M_d.*unstable.*exit code 1')

    def test_the_readmes_job_is_proved_nearly_to_its_true_edge(self):
        (job,) = re.findall(r"```json\n(.*?)```", README, re.S)
        self.assertTrue(4.9 < self.json("verify", "-", stdin=job)["reach"]["x"][1] < 5)

    def test_the_primers_loop_is_bracketed_about_its_true_edge(self):
        proved, fails = re.search(r"proved up to ([\d.]+) times the box; fails at (\d\.\d+)", self.run_guide("primer")).groups()
        self.assertTrue(4.9 < 8 * float(proved) < 5 <= 8 * float(fails) < 5.1, (proved, fails))

    def test_first_proof(self):
        self.assertRegex(self.run_guide("first-proof"), r"(?s)accepted.*\n3,0.5,1\n9.5,1,0\n.*exit code 1")

    def test_a_service_is_started_used_and_stopped(self):
        script = self.script_of("guides/operations.md").replace("127.0.0.1:8080", f"127.0.0.1:{harness.free_port()}")
        printed = self.run_script("trap 'jobs -p | xargs -r kill' EXIT\n" + script)
        self.assertRegex(printed, r'(?s)listening on .*Proved: .*8 proved.*roacert_jobs\{state="done"\} 9\n')

    def test_the_job_that_opens_the_page_of_jobs_is_proved(self):
        job = re.search(r"```json\n(.*?)```", (DOCS / "reference/jobs.md").read_text(), re.S)[1]
        self.assertEqual(self.json("verify", "-", stdin=job)["answer"], "proved")

    def test_a_loop_of_ones_own_is_proved_up_to_a_horizon(self):
        self.assertRegex(self.run_guide("own-loop"), r"(?s)\AProved: .*Refuted: .*exit code 1.*Proved: .*up to 3 s.*accepted")

    def test_an_airframe_leads_to_checked_requirements(self):
        self.assertRegex(self.run_guide("requirements"), r"(?s)overshoot is proved: .*settles is proved: .*refuted.*exit code 1")

    def test_tuning_leads_from_a_refutation_to_checked_gains(self):
        self.assertRegex(self.run_guide("tuning"), r"(?s)Refuted.*exit code 1.*Proved: with rate_gain.*accepted.*Not met.*exit code 1")

    def test_import_leads_to_a_checked_margin(self):
        self.assertRegex(self.run_page("reference/import.md"), r"The certificate has true_effectiveness at [\d.]+ to [\d.]+")

    def test_a_step_specification_leads_to_a_clearance(self):
        self.assertRegex(self.run_guide("clearing"), r"(?s)pitch.rise .* proved .*gain, up +[\d.]+ dB.*accepted.*4 proved")

    def test_a_flight_log_leads_to_proved_gains(self):
        self.assertRegex(self.run_guide("flight-log"),
                         r"(?s)effectiveness +1[45]\d .*Refuted.*exit code 1.*Proved.*which this log supports.*\nATC_RAT_RLL_P,0\.\d+\n")

    def test_pictures_are_drawn_from_a_folder(self):
        self.run_page("reference/pictures.md")
        self.assertEqual(self.files("."), ["moved.csv", "proof", "slice.svg", "witness.svg"])

    def test_api_with_curl(self):
        self.environment["ROACERT_URL"] = self.enterContext(harness.Server()).url
        self.assertRegex(self.run_page("reference/api.md"), r"(?s)\Adone\nregional\n.*accepted")

    def test_cli_with_curl_and_python(self):
        server = self.enterContext(harness.Server(token="a-long-enough-secret-token"))
        self.environment.update(ROACERT_URL=server.url, ROACERT_TOKEN=server.token)
        printed = self.run_page("reference/cli.md").splitlines()
        self.assertIn("regional", printed)
        self.assertIn("20 global", printed)
        self.assertIn("python: global", printed)


class Pages(ClientCase):
    def commands(self):
        return re.findall(r"^  ([a-z]+)  ", self.roacert("--help").stdout, re.M)

    def rendered(self, path):
        run = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rHY=0", path], cwd=self.folder,
                             text=True, capture_output=True, check=True)
        self.assertEqual(run.stderr, "")
        return run.stdout

    def test_links_lead_to_files_and_headings_and_every_page_is_listed(self):
        pages = sorted(DOCS.rglob("*.md"))
        self.assertEqual([page.name for page in pages if f"({page.relative_to(ROOT)})" not in README], [])
        broken = []
        for page in [ROOT / "README.md", ROOT / "NOTICES.md", *pages]:
            prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
            for link, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]*))?\)", prose):
                target = page.parent / link if link else page
                if not target.exists() or (anchor and anchor not in anchors_in(target)):
                    broken.append(f"{page.name}: {link}#{anchor}")
        self.assertEqual(broken, [])

    def test_every_command_and_option_is_documented(self):
        self.roacert("generate", "man", "-o", "roacert.1")
        pages = [self.rendered("roacert.1"), (DOCS / "reference/cli.md").read_text() + (DOCS / "reference/import.md").read_text()]
        self.assertIn("verify", self.commands())
        for command in self.commands():
            options = re.findall(r"^  (?:-\w, )?(--[a-z-]+)", self.roacert(command, "--help").stdout, re.M)
            self.assertTrue(options, command)
            for page in pages:
                self.assertIn(command, page)
                self.assertEqual(set(options) - options_in(page), set(), command)

    def test_the_servers_and_the_solvers_pages_have_their_options(self):
        pages = {path.stem: self.rendered(path) for path in (ROOT / "client/man").iterdir()}
        shown = "".join(subprocess.check_output([harness.BIN / "roacert-server", *words, "--help"], text=True)
                        for words in ([], ["worker"]))
        self.assertEqual(options_in(shown), options_in(pages["roacert-server"]))
        shown = subprocess.check_output([harness.BIN / "roacert-solve", "--help"], text=True)
        self.assertEqual(options_in(shown) | {"--help", "--version"}, options_in(pages["roacert-solve"]))


class Completion(ClientCase):
    def test_bash_completes(self):
        self.roacert("generate", "bash", "-o", "script")

        def completed(*words):
            line = 'source ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _roacert "$1" "${@: -1}" "${@: -2:1}"'
            return subprocess.check_output(["bash", "-c", line + '; echo "${COMPREPLY[@]}"', "-", harness.BIN / "roacert",
                                            *words], cwd=self.folder, text=True).split()
        self.assertEqual(completed("ver"), ["verify"])
        self.assertEqual(sorted(completed("verify", "--req")), ["--require", "--requirement"])
        self.assertEqual(completed("verify", "--require", ""), ["proved", "envelope", "global"])
        self.assertEqual(completed("example", "pap"), ["paper"])

    def test_zsh_completes(self):
        self.roacert("generate", "zsh", "-o", "_roacert")
        self.write(".zshrc", "fpath=($PWD $fpath); autoload compinit; compinit -u -D; roacert() print -r GOT $@ END\n")
        ours, theirs = pty.openpty()
        terminal = self.enterContext(open(ours, "r+b", buffering=0))
        shell = self.enterContext(subprocess.Popen(
            ["zsh", "-di"], cwd=self.folder, stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True,
            env={**self.environment, "TERM": "xterm", "ZDOTDIR": str(self.folder)}))
        self.addCleanup(shell.kill)
        os.close(theirs)

        def read_until(mark):
            shown = b""
            while mark not in shown:
                self.assertTrue(select.select([terminal], [], [], harness.PATIENCE)[0], shown)
                shown += terminal.read(4096)
            return shown
        read_until(b"\x1b[?2004h")  # the line editor is ready
        terminal.write(b"roacert ver\t_ro\t--require env\t\r")
        self.assertIn(b"GOT verify _roacert --require envelope END", read_until(b"END"))


if __name__ == "__main__":
    unittest.main()
