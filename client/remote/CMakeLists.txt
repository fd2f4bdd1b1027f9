find_package(Boost 1.81 REQUIRED)
find_package(OpenSSL 3 REQUIRED)

roacert_library(roacert_remote PUBLIC roacert_cli PRIVATE Boost::headers OpenSSL::SSL)
# The network sets the pace here, and optimising Asio's templates would double this file's build time.
set_source_files_properties(http.cpp PROPERTIES COMPILE_OPTIONS -O0)
roacert_program(roacert-remote roacert_remote)
