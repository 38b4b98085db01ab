add_library(mosaic_compiler STATIC
    actor_emitter.cpp
    actor_parser.cpp
    checks.cpp
    declarator.cpp
    diagnostics.cpp
    emitter.cpp
    expressions.cpp
    interfaces.cpp
    lexer.cpp
    names.cpp
    parser.cpp
    prelude.cpp
    rewriter.cpp
    source.cpp
    tokens.cpp
    translate.cpp
    writer.cpp)
target_link_libraries(mosaic_compiler PRIVATE fmt::fmt)
set_target_properties(mosaic_compiler PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
