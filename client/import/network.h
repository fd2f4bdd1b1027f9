#pragma once

#include <string>
#include <vector>

#include "client/import/importers.h"
#include "proto/exact/matrix.h"

namespace roacert {

/// The most entries in one imported matrix; far above what a proof can handle.
inline constexpr size_t kMaxMatrixEntries = 1'000'000;

struct ImportedLayer {
  Matrix weights;  ///< outputs by inputs
  std::vector<Rational> bias;
  Json activation = Json::object({{"activation", "linear"}});  ///< with its options
};

/// The exact value of a binary floating-point number. Throws InputError naming `owner` if it is not finite.
Rational exact_binary(double value, const std::string& owner);

Json matrix_json(const Matrix& matrix);
Json vector_json(const std::vector<Rational>& values);

/// The job that --into names, with its names tidied.
Json job_to_extend(const Arguments& arguments);

/// The job of --into with the network added under the name of --network; without --into, only the
/// "networks" member for a `loop` model.
Json place_network(const Arguments& arguments, const std::vector<ImportedLayer>& layers, Notes& notes);

}  // namespace roacert
