#include "proto/job/job.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace roacert;
  return fuzz(data, size, [](std::string_view bytes) {
    Json model = Json::parse(R"({
      "type": "loop", "states": ["x", "y"], "equilibrium": {"y": 1}, "next": {"x": "x*u", "y": 1},
      "parameters": {"k": 2, "a": {"min": 1, "max": 3}, "b": {"min": -1, "max": 1}},
      "networks": {"n": {"layers": [{"W": [[1, 2], [3, -4]], "activation": "relu"}]}}})");
    model["signals"]["u"] = bytes;
    require_invariants(read_graph(Field(model)));
    require_invariants(read_model(Field(model)));
  });
}
