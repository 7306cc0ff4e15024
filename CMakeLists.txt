cmake_minimum_required(VERSION 3.25)
project(proxkit VERSION 1.2.0 LANGUAGES CXX
    DESCRIPTION "Primal-dual splitting for min f(x) + g(Ax)")

set(PROXKIT_PRECISIONS "f32;f64" CACHE STRING "The precisions to build: f32, f64")
set(PROXKIT_ISAS "baseline;x86-64-v3;x86-64-v4" CACHE STRING
    "The CPU levels to build hot loops for; other processors get baseline alone")
set(proxkit_all_plugins "schemes;functions;operators;calculus;fftw;lapack;learned;problems")
set(PROXKIT_PLUGINS "${proxkit_all_plugins}" CACHE STRING
    "The built-in plugin libraries to build")
option(PROXKIT_BUILD_TESTS "Build the tests" OFF)
option(PROXKIT_BUILD_PYTHON "Build the Python package, in python/ of the build tree" OFF)
option(PROXKIT_WERROR "Treat warnings as errors" OFF)
set(PROXKIT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(framework/cmake/BuildSettings.cmake)

add_subdirectory(framework)
add_subdirectory(plugins)
add_subdirectory(problems)
add_subdirectory(runners)
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
    include(framework/cmake/Packaging.cmake)
endif()
if(PROXKIT_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
