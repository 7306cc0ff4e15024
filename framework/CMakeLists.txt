find_package(Boost 1.74 CONFIG REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(TBB REQUIRED)

set(PROXKIT_ABI 3)
foreach(precision f32 f64)
    string(TOUPPER ${precision} upper)
    set(PROXKIT_HAS_${upper} false)
    if(precision IN_LIST PROXKIT_PRECISIONS)
        set(PROXKIT_HAS_${upper} true)
    endif()
endforeach()
foreach(list PRECISIONS ISAS PLUGINS)
    list(JOIN PROXKIT_${list} ", " PROXKIT_${list}_TEXT)
endforeach()
configure_file(include/proxkit/config.hpp.in include/proxkit/config.hpp @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(proxkit SHARED ${sources})
add_library(proxkit::proxkit ALIAS proxkit)
target_compile_features(proxkit PUBLIC cxx_std_20)
target_compile_options(proxkit PRIVATE
    $<$<CONFIG:Release>:-O2> -fopenmp-simd -fno-trapping-math
    $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>
    -fno-semantic-interposition) # So that it may inline what it exports.
target_include_directories(proxkit
    PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
           "$<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>"
           "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
    PRIVATE src)
target_link_libraries(proxkit PRIVATE
    Boost::headers Eigen3::Eigen fmt::fmt TBB::tbb ${CMAKE_DL_LIBS})
target_compile_definitions(proxkit PRIVATE EIGEN_MPL2_ONLY)
if(PROXKIT_SANITIZE)
    target_compile_definitions(proxkit PRIVATE PROXKIT_SANITIZED)
endif()
set_target_properties(proxkit PROPERTIES
    PROXKIT_ISAS "${PROXKIT_ISAS}"
    EXPORT_PROPERTIES PROXKIT_ISAS)
# One unit for each folder.
set_target_properties(proxkit PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
endforeach()
set_source_files_properties(src/linalg/ldl.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_subdirectory(io)
set_target_properties(proxkit proxkit_io PROPERTIES SOVERSION ${PROXKIT_ABI})
# A library's calls of its own functions then need no lookup, and no jump through a table.
set_property(TARGET proxkit proxkit_io APPEND PROPERTY LINK_OPTIONS "LINKER:-Bsymbolic-functions")

include(cmake/ProxkitPlugin.cmake)

include(CMakePackageConfigHelpers)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/proxkit")
# The build tree holds the package too, so that a plugin can be built with nothing installed.
set(built_package "${PROJECT_BINARY_DIR}/lib/cmake/proxkit")
set(package_files proxkitConfig.cmake ProxkitPlugin.cmake plugin_descriptor.cpp plugin_exports.map)
foreach(file IN LISTS package_files)
    configure_file(cmake/${file} "${built_package}/${file}" COPYONLY)
endforeach()
write_basic_package_version_file("${built_package}/proxkitConfigVersion.cmake"
    COMPATIBILITY AnyNewerVersion)
install(TARGETS proxkit proxkit_io EXPORT proxkitTargets)
export(EXPORT proxkitTargets NAMESPACE proxkit:: FILE "${built_package}/proxkitTargets.cmake")
install(EXPORT proxkitTargets NAMESPACE proxkit:: DESTINATION "${package_folder}")
install(DIRECTORY include/ "${CMAKE_CURRENT_BINARY_DIR}/include/" TYPE INCLUDE
    FILES_MATCHING PATTERN *.hpp)
list(TRANSFORM package_files PREPEND cmake/)
install(FILES ${package_files} "${built_package}/proxkitConfigVersion.cmake"
    DESTINATION "${package_folder}")
