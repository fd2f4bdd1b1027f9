roacert_library(roacert_certificate FOLDERS level_set older PUBLIC roacert_loop Threads::Threads)
