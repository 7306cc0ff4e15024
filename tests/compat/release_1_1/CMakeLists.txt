proxkit_add_plugin(kept-plugin-1-1 SOURCES plugin.cpp PORTABLE OPTIONS -O0)
add_executable(kept-client-1-1 client.cpp)
set_target_properties(kept-client-1-1 PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(kept-client-1-1 PRIVATE -O0)
target_link_libraries(kept-client-1-1 PRIVATE proxkit::proxkit proxkit::io)
add_dependencies(kept-client-1-1 kept-plugin-1-1 proxkit_plugins)
add_test(NAME compat/client_1_1
    COMMAND kept-client-1-1 "${CMAKE_CURRENT_BINARY_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}")
