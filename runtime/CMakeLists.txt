find_package(tsl-robin-map REQUIRED)

add_library(mosaic_runtime STATIC
    cluster/inbox.cpp
    cluster/inquiries.cpp
    cluster/placement.cpp
    cluster/references.cpp
    cluster/shortener.cpp
    cluster/termination.cpp
    cluster/transmitter.cpp
    collectors/cluster/cluster_trace.cpp
    collectors/cluster/trace_leader.cpp
    collectors/cluster/trace_trigger.cpp
    collectors/collector.cpp
    collectors/cycle_collector.cpp
    collectors/leak_audit.cpp
    collectors/pacer.cpp
    collectors/policies/policy.cpp
    collectors/reclaimer.cpp
    collectors/slots/copier.cpp
    collectors/slots/generations.cpp
    collectors/slots/slider.cpp
    collectors/survey.cpp
    collectors/teardown.cpp
    collectors/tracing/edges.cpp
    collectors/tracing/marker_thread.cpp
    collectors/tracing/tracer.cpp
    entry_points.cpp
    loss/custodies.cpp
    loss/losses.cpp
    loss/recount.cpp
    loss/remote_watches.cpp
    memory/block_pool.cpp
    memory/message_pool.cpp
    memory/page_source.cpp
    memory/slot_space.cpp
    node.cpp
    objects/lifecycle.cpp
    objects/router.cpp
    pressure/accounts.cpp
    pressure/mutes.cpp
    requests/answers.cpp
    requests/failures.cpp
    requests/monitors.cpp
    requests/notices.cpp
    requests/replies.cpp
    scheduling/activations.cpp
    scheduling/nursery.cpp
    scheduling/scheduler.cpp
    scheduling/timers.cpp
    scheduling/wait_chaser.cpp)
# Apart from the hot path, and in two parts, as the `mosaic` command reads graphs without having a node.
add_library(mosaic_heap_capture OBJECT inspection/arrival_watch.cpp inspection/heap_capture.cpp
                                       inspection/leak_chains.cpp)
add_library(mosaic_heap_analysis OBJECT inspection/cluster_heap.cpp inspection/heap_graph.cpp inspection/retention.cpp
                                        inspection/retention_report.cpp)
foreach(part mosaic_heap_capture mosaic_heap_analysis)
    target_include_directories(${part} PUBLIC include)
    target_link_libraries(${part} PUBLIC fmt::fmt tsl::robin_map)
    set_target_properties(${part} PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
    target_sources(mosaic_runtime PRIVATE $<TARGET_OBJECTS:${part}>)
endforeach()
target_include_directories(mosaic_runtime PUBLIC include)
target_link_libraries(mosaic_runtime PUBLIC fmt::fmt tsl::robin_map Threads::Threads)
# One unit lets the compiler inline across the hot path's files, and parses the shared headers once.
set_target_properties(mosaic_runtime PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
