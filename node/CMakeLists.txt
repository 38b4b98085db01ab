add_subdirectory(settings)
add_subdirectory(host)
add_subdirectory(command)
