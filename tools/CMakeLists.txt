# The parsers in lib/formats/ work on buffers alone and need nothing else, so that tests and fuzzers
# can link them by themselves.
file(GLOB format_sources CONFIGURE_DEPENDS lib/formats/*.c)
add_library(quire_formats OBJECT ${format_sources})
target_include_directories(quire_formats PUBLIC ${PROJECT_SOURCE_DIR})

# These are loaded by the first archive or -P that needs them, so only their headers are used here.
pkg_check_modules(ARCHIVE REQUIRED libarchive zlib)
pkg_check_modules(PCRE2 REQUIRED libpcre2-8)

# libquire_tools. The command and the tests link `quire_tools_internal`, with its private functions.
file(GLOB_RECURSE tools_sources CONFIGURE_DEPENDS lib/*.c)
list(REMOVE_ITEM tools_sources ${format_sources})
add_library(quire_tools_objects OBJECT ${tools_sources})
target_include_directories(quire_tools_objects PRIVATE ${PROJECT_SOURCE_DIR}
                           ${PROJECT_BINARY_DIR}/include ${ARCHIVE_INCLUDE_DIRS} ${PCRE2_INCLUDE_DIRS})
set(tools_objects $<TARGET_OBJECTS:quire_tools_objects> $<TARGET_OBJECTS:quire_formats>)
set(tools_needs Threads::Threads ${CMAKE_DL_LIBS} m)
set(tools_link_flags -ldl) # the same for a user of the installed static library

add_library(quire_tools_internal STATIC ${tools_objects})
target_include_directories(quire_tools_internal INTERFACE ${PROJECT_SOURCE_DIR}
                           ${PROJECT_BINARY_DIR}/include)
target_link_libraries(quire_tools_internal PUBLIC ${tools_needs})

quire_add_sealed_library(quire_tools_static quire_tools quire_tools_internal)
target_link_libraries(quire_tools_static PUBLIC quire_static
                      "$<INSTALL_INTERFACE:${tools_link_flags}>" ${CMAKE_DL_LIBS})

quire_add_shared_library(quire_tools_shared quire_tools ${tools_objects})
target_link_libraries(quire_tools_shared PUBLIC quire_shared PRIVATE ${tools_needs})
set_target_properties(quire_tools_shared PROPERTIES INSTALL_RPATH $ORIGIN EXPORT_NAME tools
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_target_properties(quire_tools_static PROPERTIES EXPORT_NAME tools_static
                      ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

file(GLOB_RECURSE tools_headers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/lib
     lib/quire_tools.h lib/quire_tools/*.h)
foreach(header ${tools_headers})
  configure_file(lib/${header} ${PROJECT_BINARY_DIR}/include/${header} COPYONLY)
endforeach()
add_library(Quire::tools ALIAS quire_tools_shared)
add_library(Quire::tools_static ALIAS quire_tools_static)

# The libraries are linked statically: a query takes less time than loading a shared object does.
file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS command/*.c)
add_executable(quire ${command_sources})
target_link_libraries(quire PRIVATE quire_tools_internal quire_static)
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
