# find_package(proxkit) gives the targets proxkit::proxkit, proxkit::io and proxkit::cli, and the
# function proxkit_add_plugin().
include("${CMAKE_CURRENT_LIST_DIR}/proxkitTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/ProxkitPlugin.cmake")
