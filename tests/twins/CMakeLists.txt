# The command is linked twice more: as it is, and for a processor with no extensions. Only GCC on
# x86-64 makes twins, and not under a sanitizer (CPU_DISPATCH in io/base/machine.h).
if(QUIRE_SANITIZE OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  return()
endif()
foreach(twin dispatched portable)
  add_executable(quire_${twin} EXCLUDE_FROM_ALL $<TARGET_OBJECTS:quire> same_random.c)
  target_link_libraries(quire_${twin} PRIVATE $<TARGET_PROPERTY:quire,LINK_LIBRARIES>)
  add_dependencies(tests quire_${twin})
endforeach()
target_sources(quire_portable PRIVATE oldest_processor.c first_calls.c)
add_test(NAME twins COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/compare.sh
                            $<TARGET_FILE:quire_dispatched> $<TARGET_FILE:quire_portable>)
set_tests_properties(twins PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
