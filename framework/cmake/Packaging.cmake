# `cpack` in the build tree makes one Debian package: the command, the libraries, the plugins, the
# headers and the CMake package.
install(FILES "${PROJECT_SOURCE_DIR}/LICENSE" TYPE DOC RENAME copyright)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs/" TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The proxkit maintainers" CACHE STRING "The package's maintainer")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A command and a C++ framework for convex problems in imaging and statistics,
with functions, operators and schemes as plugins.")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

# dpkg-shlibdeps finds what is linked. BLAS and LAPACK are loaded on first use.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
if(lapack IN_LIST PROXKIT_PLUGINS)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0 | liblapack3")
endif()
# To write a plugin.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libxsimd-dev, libxtensor-dev")
include(CPack)
