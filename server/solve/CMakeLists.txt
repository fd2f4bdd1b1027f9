pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET nlopt)
roacert_library(roacert_solve FOLDERS tune PUBLIC roacert_search roacert_result roacert_runner PRIVATE PkgConfig::NLOPT)
roacert_program(roacert-solve roacert_solve roacert_pictures)
