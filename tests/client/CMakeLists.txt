find_package(ZLIB REQUIRED)
roacert_test(client_test roacert_remote roacert_import roacert_linear ZLIB::ZLIB)
