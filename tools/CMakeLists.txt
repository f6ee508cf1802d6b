# The parsers in formats/ work on buffers alone and need nothing else, so that tests and fuzzers
# can link them by themselves.
file(GLOB format_sources CONFIGURE_DEPENDS formats/*.c)
add_library(quire_formats STATIC ${format_sources})
target_include_directories(quire_formats PUBLIC ${PROJECT_SOURCE_DIR})

# libarchive is loaded when the first archive is met, so only its headers are needed here.
pkg_check_modules(ARCHIVE REQUIRED libarchive)
pkg_check_modules(PCRE2 REQUIRED IMPORTED_TARGET libpcre2-8)

# The library is linked statically: a query takes less time than loading a shared object does.
file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS
     main.c advise*.c advise/*.c cli/*.c commands/*.c grep/*.c input/*.c)
add_executable(quire ${command_sources})
target_include_directories(quire PRIVATE ${ARCHIVE_INCLUDE_DIRS})
target_link_libraries(quire PRIVATE quire_formats quire_internal PkgConfig::PCRE2 ${CMAKE_DL_LIBS})
set_target_properties(quire PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
