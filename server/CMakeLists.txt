find_package(CLI11 REQUIRED)
roacert_program(roacert-server roacert_http roacert_log CLI11::CLI11)
target_sources(roacert-server PRIVATE settings.cpp)
# Reading a command line gains nothing from optimisation, which would triple this file's build time.
set_source_files_properties(settings.cpp PROPERTIES COMPILE_OPTIONS -O0)
