roacert_test(http_test roacert_http)
