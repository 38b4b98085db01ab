find_package(CapnProto REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)

# What the `mosaic` command shares with a node, to be the other end of an inspection.
add_library(mosaic_channel OBJECT inspection/channel.cpp sockets.cpp secret_file.cpp tls_context.cpp
                                  tls_session.cpp)
target_link_libraries(mosaic_channel PUBLIC mosaic_settings fmt::fmt OpenSSL::SSL)
set_target_properties(mosaic_channel PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})

add_library(mosaic_host STATIC
    alarm.cpp
    allocation_count.cpp
    cluster_loop.cpp
    cpu_quota.cpp
    entry.cpp
    errands.cpp
    global_images.cpp
    inspection/server.cpp
    inspection/session.cpp
    inspection/snapshot_process.cpp
    last_words.cpp
    layout_report.cpp
    local_launch.cpp
    lone_sleep.cpp
    metrics.cpp
    metrics_server.cpp
    name_lookup.cpp
    process_host.cpp
    resource_probes.cpp
    shm/meeting.cpp
    shm/shared_link.cpp
    simulated_run.cpp
    stand_in.cpp
    standard_streams.cpp
    stats_file.cpp
    tcp_dial.cpp
    tcp_transport.cpp
    tcp_wire.cpp
    $<TARGET_OBJECTS:mosaic_channel>)
target_include_directories(mosaic_host SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
target_link_libraries(mosaic_host PUBLIC mosaic_simulator mosaic_settings prometheus-cpp::core CapnProto::kj-http OpenSSL::SSL Threads::Threads)
set_target_properties(mosaic_host PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
# On its own, or a program that defines operator new would meet its inlined twin.
set_source_files_properties(allocation_count.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A sanitizer follows frame pointers from malloc to the line of the program that allocated.
set_source_files_properties(allocation_count.cpp PROPERTIES COMPILE_OPTIONS -fno-omit-frame-pointer)
