# What the tests of docs/trust.md share. They reach the system through faults.c.
file(STRINGS faults.c wrapped REGEX "^WRAP\\(")
list(TRANSFORM wrapped REPLACE "^WRAP\\([^,]*, ([A-Za-z0-9_]+),.*" "LINKER:--wrap=\\1")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS faults.c)

file(GLOB trust_sources CONFIGURE_DEPENDS *.c)
list(FILTER trust_sources EXCLUDE REGEX "/(test|fuzz)_[^/]*$")
add_library(trust_support OBJECT EXCLUDE_FROM_ALL ${trust_sources})
target_link_libraries(trust_support PUBLIC test_support)
target_link_options(trust_support INTERFACE ${wrapped})

# The script `fuzz` sets this, in a build of its own.
option(QUIRE_FUZZ "Build the libFuzzer targets; needs clang" OFF)
if(QUIRE_FUZZ)
  # The library never sees the fuzzer's bytes, only edits, so tracing its comparisons guides nothing.
  target_compile_options(quire_objects PRIVATE -fno-sanitize-coverage=trace-cmp)
  add_executable(fuzz_index fuzz_index.c)
  # Nor does coverage of the code that forges and asks.
  foreach(helper fuzz_index trust_support test_support)
    target_compile_options(${helper} PRIVATE -fno-sanitize=fuzzer-no-link)
  endforeach()
  target_link_libraries(fuzz_index PRIVATE trust_support -fsanitize=fuzzer)
  add_executable(fuzz_unpack fuzz_unpack.c)
  target_link_libraries(fuzz_unpack PRIVATE quire_tools_internal quire_internal -fsanitize=fuzzer)
  foreach(parser records encoding regex)
    add_executable(fuzz_${parser} fuzz_${parser}.c)
    target_link_libraries(fuzz_${parser} PRIVATE quire_formats -fsanitize=fuzzer)
  endforeach()
endif()
