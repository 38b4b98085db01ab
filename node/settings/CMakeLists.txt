add_library(mosaic_settings STATIC engines.cpp inheritance.cpp options.cpp settings.cpp values.cpp)
set_target_properties(mosaic_settings PROPERTIES UNITY_BUILD ${MOSAIC_UNITY})
