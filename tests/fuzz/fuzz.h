#pragma once

#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "proto/io/errors.h"
#include "proto/loop/loop.h"

namespace roacert {

/// Gives the bytes to `read`. An InputError is the only way in which it may fail.
template <typename Reader>
int fuzz(const uint8_t* data, size_t size, Reader read) {
  try {
    read(std::string_view(reinterpret_cast<const char*>(data), size));
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}

inline void require(bool condition) {
  if (!condition) std::abort();
}

/// What loop.h promises. In an expansion, with each parameter in its middle, every signal is 0 at x = 0.
inline void require_invariants(const Loop& loop) {
  require(loop.next.size() == loop.states.size());
  int variable = loop.state_count();
  for (const Signal& signal : loop.signals) {
    if (!loop.is_graph() && (signal.kind == SignalKind::relu || signal.kind == SignalKind::step))
      require(signal.argument.constant() <= 0);
    if (signal.kind == SignalKind::smooth)
      require(signal.argument.constant() == 0 &&
              is_defined_on(signal.function, {signal.offset, signal.offset}));
    for (const int used : signal.argument.variables()) require(used < variable || signal.implicit);
    ++variable;
  }
}

}  // namespace roacert
