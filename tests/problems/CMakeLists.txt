target_compile_definitions(test-problems
    PRIVATE "PROXKIT_OPTIMA=\"${CMAKE_CURRENT_SOURCE_DIR}/optima\"")
