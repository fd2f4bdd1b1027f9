cmake_minimum_required(VERSION 3.25)
project(roacert VERSION 1.0.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(ROACERT_TESTS "Build the tests and benchmarks" ON)
option(ROACERT_UNITY "Compile each folder as one unit" ON)
option(ROACERT_WERROR "Treat compiler warnings as errors" OFF)

include(GNUInstallDirs)
include(cmake/targets.cmake)

# The dashboard comes first, so that npm waits for the network while the compilers work.
foreach(folder web
    proto/io proto/io/intake proto/exact proto/loop proto/certificate proto/expression proto/models proto/job
    proto/result proto/runner proto/schema server/sos server/linear server/simulate server/search server/pictures server/solve
    server/log server/queue server/worker server/http server client)
  add_subdirectory(${folder})
endforeach()

# Searches, simulations and checks spend their time in the targets that are not named here.
# These run once for each job or picture:
roacert_optimise(-O1 roacert_io roacert_intake roacert_expression roacert_models roacert_job roacert_result roacert_pictures
  roacert_solve roacert-solve)
# These wait for a disk or a socket, but many times a second:
roacert_optimise(-Og roacert_queue roacert_http)
# These wait for a process or a person:
roacert_optimise(-O0 roacert_cli roacert_local roacert_remote roacert_import roacert_runner roacert_worker
  roacert_log roacert roacert-remote roacert-import roacert-server)

include(cmake/packaging.cmake)

if(ROACERT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
