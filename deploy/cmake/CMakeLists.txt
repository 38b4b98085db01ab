# What a project that has mosaic as a subproject uses. mosaic-config.cmake.in gives the same names to an installation.

add_executable(mosaic_translator compile_settings.cpp translate.cpp)
target_link_libraries(mosaic_translator PRIVATE mosaic_building)
set_target_properties(mosaic_translator PROPERTIES
    OUTPUT_NAME translate RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${mosaic_private_folder}
    UNITY_BUILD ${MOSAIC_UNITY})
# Whoever has built the command can install.
add_dependencies(mosaic mosaic_translator)

add_library(mosaic_program INTERFACE)
target_include_directories(mosaic_program SYSTEM INTERFACE ${PROJECT_SOURCE_DIR}/runtime/include)
target_compile_features(mosaic_program INTERFACE cxx_std_20)
target_compile_options(mosaic_program INTERFACE ${mosaic_sanitizer_flags})
target_link_options(mosaic_program INTERFACE ${mosaic_sanitizer_flags})
target_link_libraries(mosaic_program INTERFACE $<LINK_ONLY:mosaic_host> fmt::fmt Threads::Threads)

add_executable(mosaic::command ALIAS mosaic)
add_executable(mosaic::translator ALIAS mosaic_translator)
add_library(mosaic::runtime ALIAS mosaic_program)

include(mosaic-functions.cmake)
