#include <algorithm>

#include "client/import/logs/identify.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace roacert;
  return fuzz(data, size, [](std::string_view bytes) {
    const Flight flight = read_flight(bytes, {bytes.size() % 3});
    require(flight.samples.size() == flight.statuses.size());
    require(std::ranges::is_sorted(flight.samples, {}, &Flight::Sample::time));
    const Identification found = identify(flight, bytes.size() % 3 == 2);
    require(found.lag.low <= found.lag.high && !fit_svg(found).empty());
  });
}
