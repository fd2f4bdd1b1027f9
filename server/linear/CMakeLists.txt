find_package(Boost 1.74 REQUIRED)
roacert_library(roacert_linear APART real_matrix.cpp dormand_prince.cpp PUBLIC roacert_job
  PRIVATE Eigen3::Eigen Boost::headers)
