# How a folder becomes a target. tests/e2e/test_layers.py says which folder may use which.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.8 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(GMP REQUIRED IMPORTED_TARGET gmpxx gmp)
pkg_check_modules(MPFR REQUIRED IMPORTED_TARGET mpfr)
pkg_check_modules(LIBMD REQUIRED IMPORTED_TARGET libmd)

add_library(roacert_options INTERFACE)
target_include_directories(roacert_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(roacert_options INTERFACE ROACERT_VERSION="${PROJECT_VERSION}")
target_compile_options(roacert_options INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
  $<$<BOOL:${ROACERT_WERROR}>:-Werror>
  # GCC 12 reports a false overlap inside std::string's operator+ (GCC bug 105329).
  $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
  # It takes the files of a unity build for headers, which must not use types of an unnamed namespace.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
target_link_options(roacert_options INTERFACE -Wl,--as-needed)
target_link_libraries(roacert_options INTERFACE fmt::fmt)

# roacert_library(NAME [FOLDERS subfolders...] [APART files...] [PUBLIC targets...] [PRIVATE targets...]):
# every .cpp of this folder but main.cpp. Each folder is compiled as one unit, so that its headers are read
# once; names in its unnamed namespaces must therefore differ. Folders joined by + share a unit. A file that
# compiles a large header-only library is kept APART, so that an edit beside it does not compile that again.
function(roacert_library name)
  cmake_parse_arguments(LINK "" "" "FOLDERS;APART;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC)
  foreach(folder . ${LINK_FOLDERS})
    string(REPLACE "+" "/*.cpp;" patterns ${folder}/*.cpp)
    file(GLOB sources CONFIGURE_DEPENDS ${patterns})
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    string(REPLACE "." ${name} unit ${folder})
    string(REGEX REPLACE "\\+.*" "" unit ${unit})
    string(MAKE_C_IDENTIFIER ${unit} unit)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
    target_sources(${name} PRIVATE ${sources})
  endforeach()
  if(LINK_APART)
    set_source_files_properties(${LINK_APART} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${ROACERT_UNITY} UNITY_BUILD_MODE GROUP)
  target_link_libraries(${name} PUBLIC roacert_options ${LINK_PUBLIC} PRIVATE ${LINK_PRIVATE})
endfunction()

# roacert_optimise(FLAG targets...): optimises less than the build type asks, which shortens the build.
# Below -O2, GCC cannot tell that the value of a std::optional is set, and warns wrongly.
function(roacert_optimise flag)
  if(CMAKE_BUILD_TYPE MATCHES "Debug|Fuzz")
    return()
  endif()
  foreach(target ${ARGN})
    target_compile_options(${target} PRIVATE ${flag} $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  endforeach()
endfunction()

# roacert_program(NAME targets...): this folder's main.cpp, as bin/NAME.
function(roacert_program name)
  add_executable(${name} main.cpp)
  target_link_libraries(${name} PRIVATE roacert_options ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  install(TARGETS ${name})
endfunction()

# roacert_test(NAME targets...): every .cpp of this folder, as the GoogleTest program tests/NAME.
function(roacert_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE roacert_options GTest::gmock GTest::gtest_main ${ARGN})
  target_compile_definitions(${name} PRIVATE
    ROACERT_SOURCE_DIR="${PROJECT_SOURCE_DIR}" ROACERT_BIN_DIR="${PROJECT_BINARY_DIR}/bin")
  # Optimising the assertions themselves would double the build time for nothing.
  target_compile_options(${name} PRIVATE -O0)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests
    UNITY_BUILD ${ROACERT_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  # One BLAS thread, as a job has by default. ThreadSanitizer cannot see how OpenBLAS's own threads take turns.
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600 ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endfunction()
