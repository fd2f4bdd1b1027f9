# Embeds the API's description, so that the server always serves the one that it was built with.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS openapi.json job.schema.json)
file(READ openapi.json openapi)
file(READ job.schema.json job_schema)
configure_file(schema.cpp.in schema.cpp @ONLY)
add_library(roacert_schema STATIC ${CMAKE_CURRENT_BINARY_DIR}/schema.cpp)
target_link_libraries(roacert_schema PUBLIC roacert_options)
