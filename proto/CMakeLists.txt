find_package(CapnProto REQUIRED)

capnp_generate_cpp(schema_sources schema_headers mosaic.capnp)
add_library(mosaic_proto STATIC batch_codec.cpp control_codec.cpp framing.cpp ${schema_sources})
target_include_directories(mosaic_proto SYSTEM PUBLIC ${PROJECT_BINARY_DIR})
target_link_libraries(mosaic_proto PUBLIC mosaic_runtime CapnProto::capnp)
set_target_properties(mosaic_proto PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})

# For targets that include Cap'n Proto's headers. A flag, because the generated source needs it too.
add_library(kj_comparisons INTERFACE)
target_compile_options(kj_comparisons INTERFACE "SHELL:-include proto/kj_comparisons.hpp")
target_link_libraries(mosaic_proto PRIVATE kj_comparisons)
