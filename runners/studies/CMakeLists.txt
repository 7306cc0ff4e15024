find_package(fmt REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(proxkit_studies STATIC ${sources})
set_target_properties(proxkit_studies PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(proxkit_studies PUBLIC .)
target_link_libraries(proxkit_studies PUBLIC proxkit::io proxkit_imaging PRIVATE fmt::fmt)
proxkit_optimise_lightly(proxkit_studies)
