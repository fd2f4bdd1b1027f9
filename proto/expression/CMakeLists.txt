roacert_library(roacert_expression PUBLIC roacert_loop roacert_intake PRIVATE PkgConfig::MPFR)

# The folder is optimised lightly, but a network has up to a million weights.
set_source_files_properties(weights.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
