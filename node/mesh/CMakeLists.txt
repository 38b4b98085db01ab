add_library(mosaic_mesh STATIC credentials.cpp handshake.cpp heartbeats.cpp member.cpp member_losses.cpp mesh.cpp opening.cpp)
target_link_libraries(mosaic_mesh PUBLIC mosaic_proto OpenSSL::Crypto)
set_target_properties(mosaic_mesh PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
