roacert_library(roacert_analysis PUBLIC roacert_certificate PRIVATE Eigen3::Eigen)
