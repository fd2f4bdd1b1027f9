find_package(pugixml REQUIRED)
find_package(Protobuf REQUIRED)
find_package(ONNX REQUIRED)
find_package(ZLIB REQUIRED)
find_library(MATIO_LIBRARY matio REQUIRED)

roacert_library(roacert_import FOLDERS .+paparazzi+indiflight+onnx+matlab
  PUBLIC roacert_cli onnx_proto ${MATIO_LIBRARY} PRIVATE pugixml::pugixml ZLIB::ZLIB)
roacert_program(roacert-import roacert_import)
