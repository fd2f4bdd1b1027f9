find_package(Boost 1.74 REQUIRED)
roacert_library(roacert_simulate APART stepper.cpp PUBLIC roacert_linear PRIVATE Boost::headers)
