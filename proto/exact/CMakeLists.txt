roacert_library(roacert_exact PUBLIC PkgConfig::GMP roacert_io PRIVATE PkgConfig::MPFR)
# A fused multiply-add would round otherwise, and a certificate must give the same numbers on every machine.
# It is public because the linker may take the kernel's inline functions from any file that includes them.
target_compile_options(roacert_exact PUBLIC -ffp-contract=off)
