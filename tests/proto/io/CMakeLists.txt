roacert_test(io_test roacert_io rapidcheck)
