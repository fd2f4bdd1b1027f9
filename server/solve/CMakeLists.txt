roacert_library(roacert_solve PUBLIC roacert_search)
roacert_program(roacert-solve roacert_solve)
