"""POST /v1/import gives what `roacert import` gives, and reads nothing but the upload."""

import base64
import json
import unittest

from client_case import ClientCase
from harness import ROOT, scalar_job
from openapi import CheckedServer

AIRFRAME = ROOT / "tests/client/airframes/quad-simple.xml"


class Import(ClientCase):
    def setUp(self):
        super().setUp()
        self.uploads = self.folder / "uploads"
        self.uploads.mkdir()
        server = CheckedServer(workers=0)
        server.environment["TMPDIR"] = str(self.uploads)
        self.server = self.enterContext(server)

    def upload(self, name, content, **more):
        reply = self.server.request("POST", "/v1/import", {"name": name, "content": base64.b64encode(content).decode(), **more})
        self.assertEqual(list(self.uploads.iterdir()), [])
        self.assertNotIn(str(self.uploads), reply.text)
        return reply

    def test_it_agrees_with_the_command(self):
        reply = self.upload(AIRFRAME.name, AIRFRAME.read_bytes(), options={"axis": "roll", "attitude": False, "set": ["delay=2"]})
        command = self.roacert("import", AIRFRAME, "--no-includes", "--axis", "roll", "--set", "delay=2")
        self.assertEqual(reply.json["job"], json.loads(command.stdout))
        self.assertTrue(reply.json["notes"]["Read"] and reply.json["notes"]["Not in file"])

    def test_an_include_is_not_looked_for_on_the_server(self):
        self.write("whole.xml", AIRFRAME.read_text())
        including = f'<airframe name="x"><include href="{self.folder}/whole.xml"/></airframe>'
        self.roacert("import", self.write("including.xml", including))
        self.assertEqual(self.upload("including.xml", including.encode()).status, 422)

    def test_includes_and_layers_are_uploaded_with_it(self):
        def file(name, text):
            return {"name": name, "content": base64.b64encode(text.encode()).decode()}

        including = b'<airframe name="x"><include href="conf/airframes/whole.xml"/></airframe>'
        reply = self.upload("a.xml", including, includes=[file("whole.xml", AIRFRAME.read_text())])
        self.assertEqual(reply.json["job"]["source"]["files"], ["a.xml", "whole.xml"])
        plant = {"axis": "roll", "set": ["effectiveness=100", "actuator_lag=30 ms"]}
        reply = self.upload("a.param", b"ATC_RAT_RLL_P,0.1", layers=[file("b.param", "ATC_RAT_RLL_P,0.2")], options=plant)
        self.assertEqual(reply.json["job"]["model"]["parameters"]["p_gain"], 0.2)
        reply = self.upload("a.param", b"ATC_RAT_RLL_P,0.1", log=file("a.csv", "time,setpoint,rate,command\n0,0,0,0\n"))
        self.assertIn("a.csv, pitch: the log has no samples", reply.json["detail"])
        self.assertEqual(self.upload("a.xml", including, includes=[file("a.xml", "")]).json["errors"][0]["pointer"], "/includes/0/name")

    def test_a_name_is_no_path(self):
        for name in ("../beside.xml", "", ".notes.json", "--help", "ü" * 500):
            self.assertEqual(self.upload(name, AIRFRAME.read_bytes()).status, 200, name)

    def test_bad_files_and_options_are_refused_with_a_reason(self):
        for name, content in (("a.onnx", b"\x08\x07 cut short"), ("a.mat", b"MATLAB 5.0 MAT-file"), ("a.xml", b"<airframe"), ("a", b"")):
            reply = self.upload(name, content, into=scalar_job())
            self.assertEqual((reply.status, reply.json["code"]), (422, "invalid_input"), name)
        for options, pointer in (({"out": "job.json"}, "/options/out"), ({"axis": 3}, "/options/axis"), ({"set": [""]}, "/options/set/0")):
            self.assertEqual(self.upload("a.xml", b"<", options=options).json["errors"][0]["pointer"], pointer)
        self.assertIn("sideways", self.upload("a.xml", AIRFRAME.read_bytes(), options={"axis": "sideways"}).json["detail"])
        self.assertEqual(self.server.request("POST", "/v1/import", {"name": "a", "content": "?"}).status, 422)


if __name__ == "__main__":
    unittest.main()
