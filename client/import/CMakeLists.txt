find_package(pugixml REQUIRED)
find_package(Protobuf REQUIRED)
find_package(ONNX REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(HDF5 REQUIRED IMPORTED_TARGET hdf5)
find_library(MATIO_LIBRARY matio REQUIRED)

add_subdirectory(logs)
roacert_library(roacert_import FOLDERS paparazzi+indiflight onnx+matlab autopilots
  PUBLIC roacert_cli roacert_logs onnx_proto ${MATIO_LIBRARY} PRIVATE pugixml::pugixml ZLIB::ZLIB PkgConfig::HDF5)
roacert_program(roacert-import roacert_import)
