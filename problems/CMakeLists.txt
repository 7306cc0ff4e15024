# The folders hold what the problems of one field share with each other and with the runners.
file(GLOB fields CONFIGURE_DEPENDS */*.cpp)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
add_library(proxkit_fields STATIC ${fields})
target_include_directories(proxkit_fields PUBLIC .)
target_link_libraries(proxkit_fields PUBLIC proxkit PRIVATE Eigen3::Eigen fmt::fmt)
set_source_files_properties(single_pixel/spectra.cpp tomography/extent.cpp mri/hermitian.cpp
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(proxkit_fields PRIVATE
    $<$<CONFIG:Release>:-O2> -fopenmp-simd -fno-trapping-math $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)

# A new file in this folder is a new problem.
file(GLOB problems CONFIGURE_DEPENDS *.cpp)
proxkit_add_built_in(problems SOURCES ${problems} PORTABLE LINK proxkit_fields
    OPTIONS $<$<CONFIG:Release>:-O1>)
