find_package(fmt REQUIRED)
find_package(Iconv REQUIRED)
find_package(JPEG REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_package(pugixml REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(ZLIB REQUIRED)
proxkit_find_library(HDF5 HEADER hdf5.h NAMES hdf5_serial hdf5 FOLDERS hdf5/serial)
proxkit_find_library(matio HEADER matio.h NAMES matio)
proxkit_find_library(libzip HEADER zip.h NAMES zip)

# What the library and its modules all need. It has no state, so each gets a copy.
set(shared binary.cpp file.cpp levels.cpp picture.cpp source.cpp sparse.cpp text/scan.cpp)
add_library(proxkit_io_shared OBJECT ${shared})
target_include_directories(proxkit_io_shared PUBLIC .)
target_link_libraries(proxkit_io_shared PUBLIC proxkit fmt::fmt)
target_compile_options(proxkit_io_shared PUBLIC
    $<$<CONFIG:Release>:-O2> -fopenmp-simd $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}"
    *.cpp formats/*.cpp text/*.cpp)
list(REMOVE_ITEM sources ${shared})
add_library(proxkit_io SHARED ${sources})
add_library(proxkit::io ALIAS proxkit_io)
set_target_properties(proxkit_io PROPERTIES
    OUTPUT_NAME proxkit-io
    EXPORT_NAME io
    UNITY_BUILD_BATCH_SIZE 30)
target_link_libraries(proxkit_io
    PUBLIC proxkit
    PRIVATE $<BUILD_INTERFACE:proxkit_io_shared> JPEG::JPEG PNG::PNG ZLIB::ZLIB found::libzip
        Iconv::Iconv nlohmann_json::nlohmann_json pugixml::pugixml ${CMAKE_DL_LIBS})
target_sources(proxkit_io PRIVATE $<TARGET_OBJECTS:proxkit_io_shared>)

# Builds the folder formats/NAME as a module that is loaded on first use; see modules.hpp.
function(proxkit_add_format_module name)
    file(GLOB sources CONFIGURE_DEPENDS formats/${name}/*.cpp)
    set(target proxkit_io_${name})
    add_library(${target} MODULE ${sources})
    target_link_libraries(${target} PRIVATE proxkit_io_shared ${ARGN})
    target_link_options(${target} PRIVATE
        "LINKER:--version-script=${PROJECT_SOURCE_DIR}/framework/cmake/plugin_exports.map")
    if(NOT PROXKIT_SANITIZE) # Under Python, a module sees no symbol of the library that loads it.
        target_link_options(${target} PRIVATE "LINKER:--no-undefined")
    endif()
    set_target_properties(${target} PROPERTIES
        PREFIX "" SUFFIX .so OUTPUT_NAME ${name}
        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/proxkit/formats")
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/../..")
    add_dependencies(proxkit_io ${target})
    install(TARGETS ${target} LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/proxkit/formats")
endfunction()
proxkit_add_format_module(hdf5 found::HDF5 found::matio ZLIB::ZLIB)
proxkit_add_format_module(tiff TIFF::TIFF pugixml::pugixml)

# nlohmann-json is slow to compile.
set_source_files_properties(formats/json.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
