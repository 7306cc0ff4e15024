add_subdirectory(cli)
if(PROXKIT_BUILD_PYTHON)
    add_subdirectory(python)
endif()
