"""Every #include points to a folder above its own, as docs/specification/architecture.md draws them."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

KERNEL = ["proto/io", "proto/exact", "proto/loop", "proto/certificate"]
# The readers of users' files come after the kernel, which therefore cannot use them.
PROTO = [*KERNEL, "proto/io/intake", "proto/expression", "proto/models", "proto/job", "proto/result",
         "proto/runner", "proto/schema"]
SOLVER = ["server/sos", "server/linear", "server/simulate", "server/search", "server/pictures", "server/solve"]
SERVICE = ["server/log", "server/queue", "server/worker", "web", "server/http", "server"]
# A folder may use those before it in any column that holds it. The service draws, but never solves in its own process.
COLUMNS = [
    [*PROTO, *SOLVER],
    [*PROTO, "server/linear", "server/simulate", "server/pictures", *SERVICE],
    *([*PROTO, "client/cli", program] for program in ("client/local", "client/remote", "client/import")),
]
FOLDERS = {folder for column in COLUMNS for folder in column}


def layer_of(path):
    """A subfolder, such as a method of the search, belongs to its parent. A new folder of the server has no layer."""
    folder = Path(path).parent
    if str(folder) == "server":
        return "server"
    return next((str(place) for place in (folder, *folder.parents) if str(place) in FOLDERS - {"server"}), None)


def may_include(source, header):
    user, used = layer_of(source), layer_of(header)
    return any(user in column and used in column[:column.index(user) + 1] for column in COLUMNS)


class Layers(unittest.TestCase):
    def test_every_include_points_upwards(self):
        includes = [(str(path.relative_to(ROOT)), header)
                    for pattern in ("proto/**/*", "server/**/*", "client/**/*", "web/*")
                    for path in ROOT.glob(pattern) if path.suffix in (".h", ".cpp")
                    for header in re.findall(r'''(?m)^#\s*include "([^"]+(?:\.h|\.cpp))"''', path.read_text())]
        self.assertGreater(len(includes), 500)
        self.assertEqual([include for include in includes if not may_include(*include)], [])

    def test_the_rule_refuses_what_it_should(self):
        self.assertTrue(may_include("server/search/level_set/slab/slab.cpp", "proto/job/job.h"))
        for source, header in (("proto/certificate/checker.cpp", "proto/expression/model.h"),
                               ("proto/certificate/reader.cpp", "proto/io/intake/yaml.h"),
                               ("proto/loop/loop.h", "proto/certificate/claim.h"),
                               ("server/simulate/box.cpp", "server/search/search.h"),
                               ("client/local/check.cpp", "server/simulate/box.h"),
                               ("server/new/file.cpp", "proto/io/json.h"),
                               ("proto/job/job.cpp", "../../server/log/log.h")):
            self.assertFalse(may_include(source, header), (source, header))


if __name__ == "__main__":
    unittest.main()
