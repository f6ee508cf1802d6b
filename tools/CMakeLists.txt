# The parsers in lib/formats/ work on buffers alone and need nothing else, so that tests and fuzzers
# can link them by themselves.
file(GLOB format_sources CONFIGURE_DEPENDS lib/formats/*.c)
add_library(quire_formats STATIC ${format_sources})
target_include_directories(quire_formats PUBLIC ${PROJECT_SOURCE_DIR})

# These two are loaded when the first archive is met, so only their headers are needed here.
pkg_check_modules(ARCHIVE REQUIRED libarchive zlib)
pkg_check_modules(PCRE2 REQUIRED IMPORTED_TARGET libpcre2-8)

# The library is linked statically: a query takes less time than loading a shared object does.
file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS command/*.c lib/*.c)
list(REMOVE_ITEM command_sources ${format_sources})
add_executable(quire ${command_sources})
target_include_directories(quire PRIVATE ${ARCHIVE_INCLUDE_DIRS})
target_link_libraries(quire PRIVATE quire_formats quire_static PkgConfig::PCRE2 ${CMAKE_DL_LIBS})
set_target_properties(quire PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The command writes its own manual page and completion script, from its tables of options.
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT quire.1 quire.bash DEPENDS quire
                     COMMAND quire help --man > quire.1
                     COMMAND quire help --completion > quire.bash)
  add_custom_target(quire_manual ALL DEPENDS quire.1 quire.bash)
endif()

# The Pizza&Chili API has names such as `count`, so it is a library of its own.
add_library(quire_pizzachili SHARED pizzachili/interface.c)
add_library(quire_pizzachili_static STATIC pizzachili/interface.c)
target_link_libraries(quire_pizzachili PRIVATE quire_shared)
target_link_libraries(quire_pizzachili_static PRIVATE quire_static)
set_target_properties(quire_pizzachili PROPERTIES
                      VERSION ${PROJECT_VERSION} SOVERSION 0 INSTALL_RPATH $ORIGIN)
foreach(name pizzachili pizzachili_static)
  set_target_properties(quire_${name} PROPERTIES OUTPUT_NAME quire_pizzachili EXPORT_NAME ${name}
                        C_VISIBILITY_PRESET default)
  target_include_directories(quire_${name} PRIVATE ${PROJECT_SOURCE_DIR}
                             INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/pizzachili>)
  add_library(Quire::${name} ALIAS quire_${name})
endforeach()
