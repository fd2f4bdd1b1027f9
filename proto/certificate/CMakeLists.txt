roacert_library(roacert_certificate FOLDERS level_set older transit PUBLIC roacert_loop Threads::Threads)
