find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS program_options)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

# A new file in commands/ is a new command.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(proxkit_cli ${sources})
add_executable(proxkit::cli ALIAS proxkit_cli)
set_target_properties(proxkit_cli PROPERTIES OUTPUT_NAME proxkit EXPORT_NAME cli)
target_include_directories(proxkit_cli PRIVATE .)
target_link_libraries(proxkit_cli PRIVATE proxkit::io proxkit_imaging proxkit_studies
    Boost::program_options fmt::fmt nlohmann_json::nlohmann_json)
proxkit_optimise_lightly(proxkit_cli)
add_dependencies(proxkit_cli proxkit_plugins)
# These alone include Boost and nlohmann-json, which are slow to compile.
set_source_files_properties(parsing/options.cpp results/json.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON)
install(TARGETS proxkit_cli EXPORT proxkitTargets)
