roacert_library(roacert_cli APART parser.cpp PUBLIC roacert_result roacert_runner PRIVATE CLI11::CLI11 Threads::Threads)
