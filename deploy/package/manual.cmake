# Run by `cmake --install`. Makes a manual page of the help of `mosaic_command`, and one of each of its commands.
find_program(help2man help2man)
if(NOT help2man)
    message(WARNING "The manual pages are not installed, because help2man is missing.")
    return()
endif()

function(install_manual_page name summary help_words)
    set(page "${CMAKE_INSTALL_PREFIX}/share/man/man1/${name}.1.gz")
    message(STATUS "Installing: $ENV{DESTDIR}${page}")
    file(MAKE_DIRECTORY "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/share/man/man1")
    # help2man puts the name of what it runs into a shell's command, so the path reaches the wrapper by a variable.
    execute_process(
        COMMAND "${CMAKE_COMMAND}" -E env "MOSAIC_COMMAND=${mosaic_command}" "MOSAIC_PAGE=${name}" "${help2man}"
                --no-info "--name=${summary}" "--help-option=${help_words}" ${ARGN} "./help-for-manual"
        COMMAND gzip -9 --no-name
        WORKING_DIRECTORY "${CMAKE_CURRENT_FUNCTION_LIST_DIR}"
        OUTPUT_FILE "$ENV{DESTDIR}${page}"
        COMMAND_ERROR_IS_FATAL ANY)
    file(CHMOD "$ENV{DESTDIR}${page}" PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
    set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} "${page}" PARENT_SCOPE)
endfunction()

execute_process(COMMAND "${mosaic_command}" --help OUTPUT_VARIABLE overview COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE ";" "," overview "${overview}")
string(REGEX MATCH "\nCommands:(\n  [^\n]+)+" commands "${overview}")
string(REGEX MATCHALL "\n  [a-z][^\n]+" commands "${commands}")
install_manual_page(mosaic "build and run programs in a distributed actor language" --help --include=mosaic.h2m)
foreach(line IN LISTS commands)
    string(REGEX MATCH "([a-z-]+) +(.+)" line "${line}")
    install_manual_page(mosaic-${CMAKE_MATCH_1} "${CMAKE_MATCH_2}" "${CMAKE_MATCH_1} --help" --include=command.h2m)
endforeach()
