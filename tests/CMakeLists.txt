# Each test_*.c is a cmocka program, and each test_*.sh a script that is given the quire command.
# They are named after their paths: layout/test_packed.c is `layout_packed`.
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
  message(STATUS "cmocka is not installed: no tests")
  return()
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC EXCLUDE_FROM_ALL ${support_sources})
target_link_libraries(test_support PUBLIC quire_internal PkgConfig::CMOCKA)
add_custom_target(tests)

add_subdirectory(trust)
add_subdirectory(twins)

file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     test_*.c test_*.sh)
foreach(file ${test_files})
  string(REGEX REPLACE "test_([^/]*)\\.(c|sh)$" "\\1" name ${file})
  string(REPLACE "/" "_" name ${name})
  if(file MATCHES "\\.c$")
    add_executable(test_${name} EXCLUDE_FROM_ALL ${file})
    target_link_libraries(test_${name} PRIVATE test_support)
    target_link_options(test_${name} PRIVATE LINKER:--wrap=main,--wrap=_skip) # support/skips.c
    if(file MATCHES "^tools/")
      target_link_libraries(test_${name} PRIVATE quire_tools_internal quire_internal)
    elseif(file MATCHES "^trust/")
      target_link_libraries(test_${name} PRIVATE trust_support)
    endif()
    add_dependencies(tests test_${name})
    add_test(NAME ${name} COMMAND test_${name})
  else()
    add_test(NAME ${name}
             COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${PROJECT_BINARY_DIR}/quire)
  endif()
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
  # These make and delete many thousands of small files.
  if(file MATCHES "^trust/" AND IS_DIRECTORY /dev/shm)
    set_tests_properties(${name} PROPERTIES ENVIRONMENT TMPDIR=/dev/shm)
  endif()
endforeach()

target_link_options(test_io_base_machine PRIVATE
                    LINKER:--wrap=open64,--wrap=access,--wrap=sched_getaffinity)

# The longest start first, so that they do not end alone.
set_tests_properties(engine_conformance trust_faults trust_hostile PROPERTIES COST 100)

# The suffix sorter's oracle.
pkg_check_modules(DIVSUFSORT IMPORTED_TARGET libdivsufsort)
if(DIVSUFSORT_FOUND)
  target_link_libraries(test_engine_shared_suffix_induced PRIVATE PkgConfig::DIVSUFSORT)
  target_compile_definitions(test_engine_shared_suffix_induced PRIVATE WITH_DIVSUFSORT
                             SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")
endif()

include(tools/adapters.cmake)
