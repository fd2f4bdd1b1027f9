#include "server/sos/sdp.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

namespace roacert {

double Sdp::bytes() const {
  double entries = 0;
  for (const Block& block : blocks) entries += block.diagonal ? block.size : std::pow(block.size, 2);
  double given = 0;
  for (const auto& constraint : constraints) given += static_cast<double>(constraint.size());
  return 8 * (std::pow(static_cast<double>(constraints.size()), 2) + 11 * entries) + 64 * given;
}

bool is_well_formed(const Sdp& sdp) {
  const auto fits = [&](const Sdp::Entry& e) {
    if (e.block < 0 || e.block >= std::ssize(sdp.blocks) || !std::isfinite(e.value)) return false;
    const Sdp::Block& block = sdp.blocks[e.block];
    return e.row >= 0 && e.row <= e.column && e.column < block.size && (!block.diagonal || e.row == e.column);
  };
  const auto out_of_order = [](const Sdp::Entry& a, const Sdp::Entry& b) {
    return std::tie(a.block, a.row, a.column) >= std::tie(b.block, b.row, b.column);
  };
  const auto usable = [&](const std::vector<Sdp::Entry>& entries) {
    return std::ranges::all_of(entries, fits) &&
           std::ranges::adjacent_find(entries, out_of_order) == entries.end() &&
           std::ranges::any_of(entries, [](const Sdp::Entry& e) { return e.value != 0; });
  };
  return !sdp.constraints.empty() && sdp.constraints.size() == sdp.rhs.size() &&
         std::ranges::all_of(sdp.blocks, [](const Sdp::Block& block) { return block.size > 0; }) &&
         std::ranges::all_of(sdp.rhs, [](double b) { return std::isfinite(b); }) &&
         std::ranges::all_of(sdp.objective, fits) && std::ranges::all_of(sdp.constraints, usable);
}

void write_sdpa(const Sdp& sdp, std::ostream& out) {
  out << sdp.constraints.size() << '\n' << sdp.blocks.size() << '\n';
  for (const Sdp::Block& block : sdp.blocks) out << (block.diagonal ? -block.size : block.size) << ' ';
  out << '\n';
  for (const double b : sdp.rhs) out << fmt::format("{} ", b);
  out << '\n';
  for (size_t i = 0; i <= sdp.constraints.size(); ++i) {
    for (const Sdp::Entry& e : i == 0 ? sdp.objective : sdp.constraints[i - 1]) {
      out << fmt::format("{} {} {} {} {}\n", i, e.block + 1, e.row + 1, e.column + 1, e.value);
    }
  }
}

}  // namespace roacert
