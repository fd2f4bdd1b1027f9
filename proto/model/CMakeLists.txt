roacert_library(roacert_model PUBLIC roacert_exact roacert_io PRIVATE PkgConfig::MPFR)
