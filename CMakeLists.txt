cmake_minimum_required(VERSION 3.16)

file(STRINGS engine/quire.h version_line REGEX "define QUIRE_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(Quire VERSION ${version} DESCRIPTION "Compressed full-text index on disk" LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(QUIRE_TOOLS "Build the quire command, libquire_tools and the Pizza&Chili library" ${top_level})
option(QUIRE_TESTS "Build the tests, if cmocka is installed" ${top_level})
option(QUIRE_INSTALL "Generate the rules for installing" ${top_level})
option(QUIRE_BENCH "Build the programs that bench/run uses; needs sdsl-lite" OFF)
option(QUIRE_WERROR "Treat compiler warnings as errors" OFF)
set(QUIRE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_C_FLAGS_CHECKED "-O1") # for the sanitizers: with assertions, and quick to compile
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla)
# GCC 12 may address an array from base 0 in a loop, later take that for a null pointer, and drop the
# call of a function that it then thinks pure. On aarch64 that lost the words of prefix codes.
add_compile_options($<$<COMPILE_LANG_AND_ID:C,GNU>:-fno-delete-null-pointer-checks>)
if(QUIRE_WERROR)
  add_compile_options(-Werror)
endif()
if(QUIRE_SANITIZE)
  add_compile_options(-g1 -fsanitize=${QUIRE_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${QUIRE_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(QUIRE_DEPS REQUIRED IMPORTED_TARGET GLOBAL liburing libxxhash libzstd)

include(tools/packaging/libraries.cmake)

# Every source of the three lower layers is part of the library. Tests link `quire_internal`, in
# which its private functions can be reached.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS io/*.c layout/*.c engine/*.c)
add_library(quire_objects OBJECT ${library_sources})
target_include_directories(quire_objects PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(quire_objects PRIVATE PkgConfig::QUIRE_DEPS)

add_library(quire_internal STATIC $<TARGET_OBJECTS:quire_objects>)
target_include_directories(quire_internal INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(quire_internal PUBLIC PkgConfig::QUIRE_DEPS Threads::Threads m)

quire_add_sealed_library(quire_static quire quire_internal)
target_link_libraries(quire_static PUBLIC $<BUILD_INTERFACE:PkgConfig::QUIRE_DEPS>
                      "$<INSTALL_INTERFACE:${QUIRE_DEPS_LDFLAGS}>" Threads::Threads m)

quire_add_shared_library(quire_shared quire $<TARGET_OBJECTS:quire_objects>)
set_target_properties(quire_shared PROPERTIES EXPORT_NAME quire)
target_link_libraries(quire_shared PRIVATE PkgConfig::QUIRE_DEPS Threads::Threads m)

# A project that includes this one sees what an installed Quire gives: the same target names, and
# <quire.h> without the private headers beside it.
configure_file(engine/quire.h include/quire.h COPYONLY)
foreach(library quire_shared quire_static)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
endforeach()
add_library(Quire::quire ALIAS quire_shared)
add_library(Quire::quire_static ALIAS quire_static)

if(QUIRE_TOOLS)
  add_subdirectory(tools)
endif()
if(QUIRE_INSTALL)
  include(tools/packaging/install.cmake)
endif()
if(QUIRE_BENCH)
  add_subdirectory(bench)
endif()
if(QUIRE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
