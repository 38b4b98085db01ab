# The client side of `mosaic top` and `mosaic inspect`. None of it is linked into programs.
set(CURSES_NEED_NCURSES TRUE)
set(CURSES_NEED_WIDE TRUE)
find_package(Curses REQUIRED)
find_library(CIVETWEB_LIBRARY civetweb REQUIRED)

add_library(mosaic_observer STATIC
    class_graph.cpp
    cluster_snapshot.cpp
    figures.cpp
    inspect.cpp
    metrics_client.cpp
    node_connection.cpp
    targets.cpp
    top.cpp
    top_screen.cpp
    top_table.cpp
    watchers.cpp)
target_include_directories(mosaic_observer SYSTEM PRIVATE ${CURSES_INCLUDE_DIRS})
# Otherwise its macros take over words such as `erase` and `timeout`.
target_compile_definitions(mosaic_observer PRIVATE NCURSES_NOMACROS)
target_link_libraries(mosaic_observer PUBLIC mosaic_command mosaic_heap_analysis
                      PRIVATE OpenSSL::SSL Threads::Threads ${CURSES_LIBRARIES} ${CIVETWEB_LIBRARY})
set_target_properties(mosaic_observer PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
