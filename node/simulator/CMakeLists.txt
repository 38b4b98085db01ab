add_library(mosaic_simulator STATIC habits.cpp network.cpp simulation.cpp traffic.cpp)
target_link_libraries(mosaic_simulator PUBLIC mosaic_mesh)
set_target_properties(mosaic_simulator PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
