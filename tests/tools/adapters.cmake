# Tests of what other programs link or load.
target_sources(test_tools_pizzachili_interface PRIVATE
               ${PROJECT_SOURCE_DIR}/tools/pizzachili/interface.c)

# A sanitized library has symbols of the sanitizer's, and Python cannot load it.
if(QUIRE_SANITIZE)
  return()
endif()
add_dependencies(tests quire_shared quire_static)
add_test(NAME tools_exports
         COMMAND bash ${CMAKE_CURRENT_LIST_DIR}/exports.sh ${PROJECT_SOURCE_DIR}/engine/quire.h
                 $<TARGET_FILE:quire_shared> $<TARGET_FILE:quire_static>)

