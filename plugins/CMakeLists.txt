# A new file in one of these folders is a new plugin.
foreach(kind schemes functions operators)
    file(GLOB ${kind} CONFIGURE_DEPENDS ${kind}/*.cpp)
endforeach()

find_package(xsimd REQUIRED)
find_package(xtensor REQUIRED)
add_library(proxkit_vector_libraries INTERFACE)
target_link_libraries(proxkit_vector_libraries INTERFACE xsimd xtensor xtensor::use_xsimd)

proxkit_add_built_in(schemes SOURCES ${schemes} PORTABLE OPTIONS $<$<CONFIG:Release>:-O1>)
proxkit_add_built_in(functions SOURCES ${functions} LINK proxkit_vector_libraries)
proxkit_add_built_in(operators SOURCES ${operators} LINK proxkit_vector_libraries)
set_source_files_properties(operators/hadamard.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
