# What the command, the studies and Python share, and no problem needs: test pictures, and the ways
# from a camera's readings to a measurement file.
file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
find_package(fmt REQUIRED)
add_library(proxkit_imaging STATIC ${sources})
target_include_directories(proxkit_imaging PUBLIC .)
target_link_libraries(proxkit_imaging PUBLIC proxkit_fields PRIVATE fmt::fmt)
proxkit_optimise_lightly(proxkit_imaging)
