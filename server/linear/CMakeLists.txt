roacert_library(roacert_linear APART real_matrix.cpp PUBLIC roacert_job PRIVATE Eigen3::Eigen)
