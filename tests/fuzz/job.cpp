#include "proto/job/job.h"

#include "proto/io/intake/intake.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace roacert;
  return fuzz(data, size, [](std::string_view bytes) {
    const Job job = read_job(read_document(bytes));
    require_invariants(job.loop);
    if (job.loop.expansion) require_invariants(*job.loop.expansion);
    try {
      // The checker reads the model back from a certificate's text.
      Claim claim = claim_about(job, "");
      claim.model = Json::parse(claim.model.dump());
      // Where the graph rests only up to rounding, the expansion goes with it to show that it does.
      if (job.loop.expansion && job.loop.rests() && job.loop.expansion->rounded)
        claim.expansion = *job.loop.expansion;
      require(claim.loop == compile(claim));
    } catch (const InputError&) {
      std::abort();
    }
  });
}
