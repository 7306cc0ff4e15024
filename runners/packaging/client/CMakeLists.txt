# A project that uses proxkit: an installed one, or with PROXKIT_URL one that it fetches and builds.
cmake_minimum_required(VERSION 3.25)
project(reconstruct LANGUAGES CXX)

if(PROXKIT_URL)
    include(FetchContent)
    FetchContent_Declare(proxkit GIT_REPOSITORY "${PROXKIT_URL}" GIT_TAG "${PROXKIT_TAG}")
    FetchContent_MakeAvailable(proxkit)
else()
    find_package(proxkit 1.0 REQUIRED)
endif()

add_executable(reconstruct reconstruct.cpp)
target_link_libraries(reconstruct PRIVATE proxkit::proxkit proxkit::io)
install(TARGETS reconstruct)
