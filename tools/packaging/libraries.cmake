# The two forms in which a library is delivered. Each shows a program its quire_ names and no other.

# A static library of one object in which only the public names are global, so that a program's own
# functions can never be taken for ours. `archive` is an ordinary static library of the same code.
function(quire_add_sealed_library target name archive)
  set(sealed ${PROJECT_BINARY_DIR}/${name}.o)
  add_custom_command(OUTPUT ${sealed} DEPENDS ${archive}
                     COMMAND ${CMAKE_LINKER} -r -o ${sealed} --whole-archive $<TARGET_FILE:${archive}>
                     COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=quire_* ${sealed}
                     VERBATIM)
  add_library(${target} STATIC ${sealed})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LINKER_LANGUAGE C)
endfunction()

# A shared library of the objects that follow `name`.
function(quire_add_shared_library target name)
  set(exports ${PROJECT_SOURCE_DIR}/tools/packaging/quire.map)
  add_library(${target} SHARED ${ARGN})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} VERSION ${PROJECT_VERSION}
                        SOVERSION 0 LINK_DEPENDS ${exports})
  target_link_options(${target} PRIVATE LINKER:--version-script=${exports})
endfunction()
