find_package(Boost 1.74 REQUIRED)
find_package(OpenSSL 1.1 REQUIRED)
roacert_library(roacert_http APART server.cpp PUBLIC roacert_worker
  PRIVATE roacert_result roacert_pictures roacert_schema roacert_web roacert_log Boost::headers OpenSSL::Crypto)
