pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-cpp)
roacert_library(roacert_io PRIVATE nlohmann_json::nlohmann_json PkgConfig::YAML PkgConfig::LIBMD)
