find_package(spdlog REQUIRED)
roacert_library(roacert_log PRIVATE spdlog::spdlog)
