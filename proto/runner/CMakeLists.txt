roacert_library(roacert_runner PUBLIC roacert_io Threads::Threads)
