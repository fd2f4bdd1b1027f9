#include <array>
#include <stdexcept>

#include "server/search/methods.h"
#include "server/search/well_posed.h"

namespace roacert {
namespace {

using Step = void (*)(Search&);

struct Method {
  std::string_view name;
  std::array<Step, 6> steps;
};

constexpr std::array kMethods{
    Method{"auto", {run_global, run_slab, run_cells, resume_slab, run_enlarge, run_hinged_slab}},
    Method{"paper", {run_paper}},
    Method{"global", {run_global}},
    Method{"slab", {run_slab, run_hinged_slab}},
    Method{"enlarge", {run_slab, run_enlarge}},
    Method{"cells", {run_cells}},
};

}  // namespace

void run_method(Search& search) {
  const auto* method = std::ranges::find(kMethods, search.problem.job.method.type, &Method::name);
  if (method == kMethods.end()) throw std::logic_error("a job names a method that does not exist");
  auto well_posed = find_well_posed(search.problem.loop, search.solver);
  if (!well_posed) {
    return search.explain(
        "no positive diagonal L makes 2 L - L D11 - D11' L positive definite, so the network is not shown to "
        "have one output for each input");
  }
  search.problem.well_posed = std::move(*well_posed);
  for (const Step step : method->steps) {
    if (step == nullptr || search.finished()) break;
    try {
      step(search);
    } catch (const LimitError&) {  // a polynomial of this method is too large; another may fit
      search.solver.refuse();
    } catch (const ProofError& error) {  // an enclosure that the method wanted
      search.explain(error.what());
    }
    search.settle();
  }
}

}  // namespace roacert
