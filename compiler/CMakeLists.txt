add_library(mosaic_compiler STATIC
    actor_emitter.cpp
    actor_parser.cpp
    await_lifter.cpp
    await_rewriter.cpp
    awaits.cpp
    checks.cpp
    conformance.cpp
    cpp_messages.cpp
    cpp_wording.cpp
    declarator.cpp
    diagnostics.cpp
    emitter.cpp
    expansion.cpp
    expressions.cpp
    file_reader.cpp
    fingerprint.cpp
    hints.cpp
    imports.cpp
    lexer.cpp
    local_declarations.cpp
    name_hiding.cpp
    names.cpp
    operands.cpp
    outlines.cpp
    parser.cpp
    prelude.cpp
    preprocessor_output.cpp
    records.cpp
    rewriter.cpp
    signature_emitter.cpp
    source.cpp
    source_file.cpp
    tokens.cpp
    translate.cpp
    writer.cpp)
target_link_libraries(mosaic_compiler PRIVATE fmt::fmt)
set_target_properties(mosaic_compiler PROPERTIES UNITY_BUILD ${MOSAIC_UNITY} UNITY_BUILD_BATCH_SIZE 0)
