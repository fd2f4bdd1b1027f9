roacert_library(roacert_cli PUBLIC roacert_certificate roacert_model roacert_runner PRIVATE CLI11::CLI11 Threads::Threads)
