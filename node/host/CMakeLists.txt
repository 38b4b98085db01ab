find_package(prometheus-cpp REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)

add_library(mosaic_host STATIC
    allocation_count.cpp
    cluster_loop.cpp
    entry.cpp
    layout_report.cpp
    metrics.cpp
    process_host.cpp
    stand_in.cpp
    tcp_transport.cpp)
target_include_directories(mosaic_host SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
target_link_libraries(mosaic_host PUBLIC mosaic_mesh mosaic_settings prometheus-cpp::pull Threads::Threads)
