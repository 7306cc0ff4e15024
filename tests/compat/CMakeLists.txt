target_compile_definitions(test-compat PRIVATE "PROXKIT_KEPT_FILES=\"${CMAKE_CURRENT_SOURCE_DIR}/\"")
