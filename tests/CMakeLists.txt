find_package(doctest REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)

add_library(proxkit_test_support STATIC support/main.cpp support/support.cpp)
set_target_properties(proxkit_test_support PROPERTIES UNITY_BUILD OFF)
target_include_directories(proxkit_test_support PUBLIC .)
target_link_libraries(proxkit_test_support PUBLIC
    doctest::doctest fmt::fmt nlohmann_json::nlohmann_json ZLIB::ZLIB proxkit::io proxkit_imaging)
target_compile_definitions(proxkit_test_support
    PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
    PRIVATE "PROXKIT_PROGRAM=\"$<TARGET_FILE:proxkit_cli>\"")
target_compile_options(proxkit_test_support PUBLIC $<$<CONFIG:Release>:-O0>)

# Each folder with test files becomes one program, test-FOLDER, with one CTest test for each file.
# A folder with a CMakeLists.txt of its own may add to that.
file(GLOB folders CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
list(REMOVE_ITEM folders support)
foreach(folder IN LISTS folders)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    if(sources)
        add_executable(test-${folder} ${sources})
        target_link_libraries(test-${folder} PRIVATE proxkit_test_support)
        add_dependencies(test-${folder} proxkit_plugins)
    endif()
    foreach(source IN LISTS sources)
        cmake_path(GET source STEM name)
        add_test(NAME ${folder}/${name} COMMAND test-${folder} --source-file=*/${name}.cpp)
        set_tests_properties(${folder}/${name} PROPERTIES
            SKIP_REGULAR_EXPRESSION "test cases: +0 ")
    endforeach()
    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt")
        add_subdirectory(${folder})
    endif()
endforeach()
if(TARGET test-runners)
    add_dependencies(test-runners proxkit_cli)
    target_link_libraries(test-runners PRIVATE proxkit_studies)
endif()
