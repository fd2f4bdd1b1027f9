roacert_library(roacert_io PRIVATE nlohmann_json::nlohmann_json)

# The folder is optimised lightly, but a job with a network has up to a million values.
set_source_files_properties(json.cpp json_text.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
