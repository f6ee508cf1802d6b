# What `cmake --install` and CPack deliver. No installed file holds the prefix, so the tree may be
# given one at the last moment (--prefix, CPack) or moved later.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# What follows `name` are the flags that linking its static form also takes.
function(quire_install_pkg_config name)
  file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
  string(REGEX REPLACE "/$" "" pc_to_prefix ${pc_to_prefix})
  file(RELATIVE_PATH libdir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
  file(RELATIVE_PATH includedir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  set(pc_libdir "\${prefix}/${libdir}")
  set(pc_includedir "\${prefix}/${includedir}")
  list(JOIN ARGN " " pc_private)
  configure_file(tools/packaging/${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

install(TARGETS quire_shared quire_static EXPORT QuireTargets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES engine/quire.h TYPE INCLUDE)
quire_install_pkg_config(quire ${QUIRE_DEPS_LDFLAGS})

if(QUIRE_TOOLS)
  install(TARGETS quire)
  install(TARGETS quire_tools_shared quire_tools_static EXPORT QuireTargets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(FILES tools/lib/quire_tools.h TYPE INCLUDE)
  install(DIRECTORY tools/lib/quire_tools TYPE INCLUDE)
  get_directory_property(tools_flags DIRECTORY tools DEFINITION tools_link_flags)
  quire_install_pkg_config(quire_tools ${tools_flags})

  install(TARGETS quire_pizzachili quire_pizzachili_static EXPORT QuireTargets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/quire_pizzachili)
  install(FILES tools/pizzachili/interface.h
          DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/quire_pizzachili)
  quire_install_pkg_config(quire_pizzachili)
  install(DIRECTORY docs/ TYPE DOC)
endif()
if(TARGET quire_manual)
  install(FILES ${PROJECT_BINARY_DIR}/tools/quire.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/tools/quire.bash RENAME quire
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Quire)
write_basic_package_version_file(QuireConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT QuireTargets NAMESPACE Quire:: DESTINATION ${package_folder})
install(FILES tools/packaging/QuireConfig.cmake ${PROJECT_BINARY_DIR}/QuireConfigVersion.cmake
        DESTINATION ${package_folder})

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME quire)
  set(CPACK_PACKAGE_CONTACT "The Quire developers" CACHE STRING "The package's maintainer")
  set(CPACK_PACKAGE_DESCRIPTION
      "Counts, locates and greps substrings of texts larger than RAM in a few reads,
and gives the texts back. Holds the command, the C libraries and their headers.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION text)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
  # dpkg-shlibdeps finds what is linked, but not the two libraries that the command dlopens.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libarchive13 | libarchive13t64, zlib1g, libpcre2-8-0")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "liburing-dev, libxxhash-dev, libzstd-dev")
  include(CPack)
endif()
