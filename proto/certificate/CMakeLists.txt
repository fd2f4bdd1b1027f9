roacert_library(roacert_certificate FOLDERS level_set older transit PUBLIC roacert_loop Threads::Threads)
# A fused multiply-add would round otherwise, and a certificate must give the same numbers on every machine.
target_compile_options(roacert_certificate PRIVATE -ffp-contract=off)
