# Tests of what other programs link or load.
target_sources(test_tools_pizzachili_interface PRIVATE
               ${PROJECT_SOURCE_DIR}/tools/pizzachili/interface.c)

# A sanitized library has symbols of the sanitizer's, and Python cannot load it.
if(QUIRE_SANITIZE)
  return()
endif()
add_dependencies(tests quire_shared quire_static quire_tools_shared quire_tools_static)
function(add_exports_test library headers)
  add_test(NAME tools_exports_${library}
           COMMAND bash ${PROJECT_SOURCE_DIR}/tests/tools/exports.sh ${PROJECT_SOURCE_DIR}/${headers}
                   $<TARGET_FILE:${library}_shared> $<TARGET_FILE:${library}_static>)
endfunction()
add_exports_test(quire engine/quire.h)
add_exports_test(quire_tools tools/lib/quire_tools)

# Debian installs pytest and Dask for its own Python, which need not be the first on the PATH.
find_program(QUIRE_PYTHON python3 HINTS /usr/bin)
add_test(NAME golden_programs
         COMMAND bash ${PROJECT_SOURCE_DIR}/tests/golden/programs.sh ${PROJECT_SOURCE_DIR}
                 ${PROJECT_BINARY_DIR} ${QUIRE_PYTHON})

function(add_python_test name needs)
  execute_process(COMMAND ${QUIRE_PYTHON} -c
                          "from importlib.util import find_spec; assert all(map(find_spec, ${needs}))"
                  RESULT_VARIABLE missing OUTPUT_QUIET ERROR_QUIET)
  if(missing)
    message(STATUS "Python lacks one of ${needs}: no test tools_python_${name}")
    return()
  endif()
  add_test(NAME tools_python_${name}
           COMMAND ${CMAKE_COMMAND} -E env
                   PYTHONPATH=${PROJECT_SOURCE_DIR}/tools/python:${PROJECT_SOURCE_DIR}/bench
                   QUIRE_LIBRARY=$<TARGET_FILE:quire_shared> QUIRE_COMMAND=$<TARGET_FILE:quire>
                   ${QUIRE_PYTHON} -m pytest -q -p no:cacheprovider ${ARGN}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/tests/tools/python)
  set_tests_properties(tools_python_${name} PROPERTIES TIMEOUT 600)
endfunction()
add_python_test(package "['pytest', 'numpy']" --ignore test_dask.py)
add_python_test(dask "['pytest', 'distributed']" test_dask.py)
add_python_test(bench "['pytest', 'matplotlib']" ${PROJECT_SOURCE_DIR}/tests/bench)
