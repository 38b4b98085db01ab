# What `cmake --install` and CPack deliver. The layout under the prefix is fixed, because the command relies on it.
include(CMakePackageConfigHelpers)
find_package(CapnProto REQUIRED)
find_package(prometheus-cpp REQUIRED)

install(TARGETS mosaic DESTINATION bin)
install(TARGETS mosaic_translator ${mosaic_program_archives} DESTINATION ${mosaic_private_folder})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/runtime/include/mosaic DESTINATION include)

set(config_folder lib/cmake/mosaic)
list(TRANSFORM mosaic_program_archives
     REPLACE "(.+)" "\${_mosaic_prefix}/${mosaic_private_folder}/$<TARGET_LINKER_FILE_NAME:\\1>"
     OUTPUT_VARIABLE archives)
list(TRANSFORM mosaic_program_libraries REPLACE "(.+)" "$<TARGET_LINKER_FILE:\\1>" OUTPUT_VARIABLE libraries)
configure_package_config_file(../cmake/mosaic-config.cmake.in mosaic-config.template
    INSTALL_DESTINATION ${config_folder} NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
# In a folder that find_package does not search, as the file is right only once it is installed.
file(GENERATE OUTPUT mosaic-config.cmake INPUT ${CMAKE_CURRENT_BINARY_DIR}/mosaic-config.template)
write_basic_package_version_file(mosaic-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/mosaic-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/mosaic-config-version.cmake
              ../cmake/mosaic-functions.cmake
        DESTINATION ${config_folder})

install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME mosaic)
install(CODE "set(mosaic_command [==[$<TARGET_FILE:mosaic>]==])")
install(SCRIPT manual.cmake)
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION share/doc/mosaic)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/examples DESTINATION share/doc/mosaic)
install(DIRECTORY ../docker ../kubernetes ../monitoring ../slurm ../systemd DESTINATION share/mosaic OPTIONAL
        USE_SOURCE_PERMISSIONS)

include(debian.cmake)
