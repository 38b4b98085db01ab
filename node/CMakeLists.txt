add_subdirectory(settings)
add_subdirectory(mesh)
add_subdirectory(host)
add_subdirectory(command)
