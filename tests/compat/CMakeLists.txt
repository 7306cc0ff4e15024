target_compile_definitions(test-compat PRIVATE "PROXKIT_KEPT_FILES=\"${CMAKE_CURRENT_SOURCE_DIR}/\"")

proxkit_add_plugin(kept-plugin SOURCES release_1/plugin.cpp PORTABLE OPTIONS -O0)
add_executable(kept-client release_1/client.cpp)
set_target_properties(kept-client PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(kept-client PRIVATE proxkit::proxkit proxkit::io)
add_dependencies(kept-client kept-plugin proxkit_plugins)
add_test(NAME compat/release_1 COMMAND kept-client "${CMAKE_CURRENT_BINARY_DIR}" x.npy)

# In a folder of its own, so that neither client loads the other's plugins.
add_subdirectory(release_1_1)
add_dependencies(test-compat proxkit_cli)
