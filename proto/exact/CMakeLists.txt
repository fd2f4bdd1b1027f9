roacert_library(roacert_exact PUBLIC PkgConfig::GMP roacert_io PRIVATE PkgConfig::MPFR)
