# proxkit_add_plugin(NAME SOURCES file... [LINK library...] [OPTIONS flag...] [PORTABLE]
#                    [OUTPUT_DIRECTORY folder] [DESTINATION folder])
#
# Builds a plugin library once for each CPU level that proxkit was built for: NAME.so,
# NAME.x86-64-v3.so and NAME.x86-64-v4.so. The levels are never linked together, because the linker
# might keep an AVX copy of a shared inline function for all of them. PORTABLE builds NAME.so alone,
# for code with no hot loops. The variable PROXKIT_ISAS chooses other levels. DESTINATION adds an
# install rule.
function(proxkit_add_plugin name)
    cmake_parse_arguments(PARSE_ARGV 1 arg PORTABLE "OUTPUT_DIRECTORY;DESTINATION"
        "SOURCES;LINK;OPTIONS")
    if(NOT arg_SOURCES OR arg_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "use proxkit_add_plugin(${name} SOURCES file...)")
    endif()
    if(NOT arg_OUTPUT_DIRECTORY)
        set(arg_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    endif()
    get_target_property(levels proxkit::proxkit PROXKIT_ISAS)
    if(arg_PORTABLE)
        set(levels baseline)
    elseif(PROXKIT_ISAS)
        set(levels ${PROXKIT_ISAS})
    endif()
    set(exports "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin_exports.map")
    set(descriptor "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin_descriptor.cpp")

    add_custom_target(${name})
    foreach(level IN LISTS levels)
        set(target ${name}.${level})
        add_library(${target} MODULE ${arg_SOURCES} "${descriptor}")
        add_dependencies(${name} ${target})
        set_target_properties(${target} PROPERTIES
            PREFIX "" SUFFIX .so
            LIBRARY_OUTPUT_DIRECTORY "${arg_OUTPUT_DIRECTORY}"
            CXX_VISIBILITY_PRESET hidden
            VISIBILITY_INLINES_HIDDEN ON
            LINK_DEPENDS "${exports}")
        if(level STREQUAL baseline)
            set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
        else()
            target_compile_options(${target} PRIVATE -march=${level} -mprefer-vector-width=512)
        endif()
        # These let loops with square roots and branches vectorise, and change no result.
        target_compile_options(${target} PRIVATE
            $<$<CONFIG:>:-O3> -fopenmp-simd -fno-math-errno -fno-trapping-math ${arg_OPTIONS})
        # A formula that does not vectorise is no fault.
        target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
        target_link_libraries(${target} PRIVATE proxkit::proxkit ${arg_LINK})
        target_link_options(${target} PRIVATE "LINKER:--version-script=${exports}")
        if(arg_DESTINATION)
            install(TARGETS ${target} LIBRARY DESTINATION "${arg_DESTINATION}")
        endif()
    endforeach()
endfunction()
