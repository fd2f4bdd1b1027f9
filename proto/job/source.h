#pragma once

#include <string>
#include <vector>

#include "proto/io/json.h"

namespace roacert {

/// A job's "source": where its model came from. It is text for the reader of a result, and no proof reads it.
struct Source {
  std::vector<std::string> files;         ///< names without their folders
  std::vector<std::string> not_modelled;  ///< what those files have and the model lacks, a sentence each
  /// Sentences on a plant that was estimated from a flight log. They belong beside the answer.
  std::vector<std::string> estimated;

  bool empty() const { return files.empty() && not_modelled.empty() && estimated.empty(); }
};

/// Of a job's document; empty if it has none. Throws InputError.
Source read_source(const Json& document);

/// The value of the key "source".
Json source_json(const Source& source);

}  // namespace roacert
