#pragma once

#include "proto/exact/matrix.h"

namespace roacert {

/// Whether the matrix is symmetric and positive semidefinite, decided in integers and rationals.
bool is_positive_semidefinite(const Matrix& matrix);

}  // namespace roacert
