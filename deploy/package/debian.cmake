set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The mosaic project <maintainers@mosaic.invalid>")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Programs are actors with C++20 method bodies, which run on any number of
nodes. Garbage actors are collected across the cluster. This package has the
mosaic command, the runtime's libraries and headers, and a CMake package.")

# dpkg-shlibdeps finds what the command needs to start. These are what it needs to build a program.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(REGEX MATCH "^[0-9]+" compiler_major ${CMAKE_CXX_COMPILER_VERSION})
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    set(compiler_packages "g++, g++-${compiler_major}")
else()
    set(compiler_packages clang-${compiler_major})
endif()
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${compiler_packages}, libcapnp-dev, libfmt-dev, libssl-dev, prometheus-cpp-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, cmake, gdb, openmpi-bin")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
