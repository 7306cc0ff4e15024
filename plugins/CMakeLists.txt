# A new file in one of these folders is a new plugin.
foreach(kind schemes functions operators)
    file(GLOB ${kind} CONFIGURE_DEPENDS ${kind}/*.cpp)
endforeach()

# Those in a folder named after another library go there: calculus holds what needs no wide vectors.
foreach(library calculus fftw lapack learned)
    file(GLOB ${library} CONFIGURE_DEPENDS functions/${library}/*.cpp operators/${library}/*.cpp)
endforeach()
include_directories(.)

find_package(xsimd REQUIRED)
find_package(xtensor REQUIRED)
add_library(proxkit_vector_libraries INTERFACE)
target_link_libraries(proxkit_vector_libraries INTERFACE xsimd xtensor xtensor::use_xsimd)

proxkit_add_built_in(schemes SOURCES ${schemes} PORTABLE OPTIONS $<$<CONFIG:Release>:-O1>)
proxkit_add_built_in(functions SOURCES ${functions} LINK proxkit_vector_libraries)
proxkit_add_built_in(operators SOURCES ${operators} LINK proxkit_vector_libraries)
set_source_files_properties(operators/hadamard.cpp operators/xray.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
proxkit_add_built_in(calculus SOURCES ${calculus} PORTABLE OPTIONS $<$<CONFIG:Release>:-O2>)

# Lists what an optional library gives, whether it is built or not, so that an error can name it.
function(proxkit_list_optional library needs)
    foreach(source IN LISTS ${library})
        string(REGEX REPLACE ".*/(function|operator)s/${library}/.*" "\\1" kind "${source}")
        file(READ "${source}" text)
        string(REGEX MATCHALL "\\.name = \"[^\"]+" names "${text}")
        list(TRANSFORM names REPLACE ".*\"" "")
        foreach(name IN LISTS names)
            string(APPEND optional "${kind} ${name} ${library} \"${needs}\"\n")
        endforeach()
    endforeach()
    set(optional "${optional}" PARENT_SCOPE)
endfunction()
set(optional "")
proxkit_list_optional(fftw "FFTW")
proxkit_list_optional(lapack "OpenBLAS or LAPACK")
proxkit_list_optional(learned "no other package")
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/lib/proxkit/optional.txt" CONTENT "${optional}")
install(FILES "${PROJECT_BINARY_DIR}/lib/proxkit/optional.txt"
    DESTINATION "${CMAKE_INSTALL_LIBDIR}/proxkit")

# BLAS and LAPACK are found when a plugin first needs them, and are not linked.
set(PROXKIT_OPENBLAS_NAME libopenblas.so.0 CACHE STRING "The name by which OpenBLAS is loaded")
mark_as_advanced(PROXKIT_OPENBLAS_NAME)
set_source_files_properties(support/lapack/lapack.cpp PROPERTIES
    COMPILE_DEFINITIONS "PROXKIT_OPENBLAS_NAME=\"${PROXKIT_OPENBLAS_NAME}\"")
proxkit_add_built_in(lapack SOURCES ${lapack} support/lapack/lapack.cpp PORTABLE
    LINK ${CMAKE_DL_LIBS} OPTIONS $<$<CONFIG:Release>:-O2>)

set(weights "${CMAKE_CURRENT_SOURCE_DIR}/functions/learned/weights.npy")
set_source_files_properties(functions/learned/weights.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
    OBJECT_DEPENDS "${weights}" COMPILE_DEFINITIONS "PROXKIT_WEIGHTS_FILE=\"${weights}\"")
proxkit_add_built_in(learned SOURCES ${learned} LINK proxkit_vector_libraries)

# FFTW is under the GPL, and no other library links it.
if("fftw" IN_LIST PROXKIT_PLUGINS)
    set(advice "Or take fftw out of PROXKIT_PLUGINS.")
    proxkit_find_library(FFTW HEADER fftw3.h NAMES fftw3 OTHERWISE "${advice}")
    proxkit_find_library(FFTW-single HEADER fftw3.h NAMES fftw3f OTHERWISE "${advice}")
    add_library(proxkit_fftw INTERFACE)
    target_link_libraries(proxkit_fftw INTERFACE found::FFTW found::FFTW-single)
    proxkit_add_built_in(fftw SOURCES ${fftw} LINK proxkit_fftw proxkit_vector_libraries)
endif()
