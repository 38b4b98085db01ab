find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)

add_library(mosaic_mesh STATIC
    addresses.cpp credentials.cpp handshake.cpp heartbeats.cpp member.cpp member_losses.cpp mesh.cpp opening.cpp)
target_include_directories(mosaic_mesh SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
target_link_libraries(mosaic_mesh PUBLIC mosaic_proto OpenSSL::Crypto)
set_target_properties(mosaic_mesh PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
