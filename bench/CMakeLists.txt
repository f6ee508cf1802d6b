add_executable(lz78_levels lz78_levels.c)
target_link_libraries(lz78_levels PRIVATE quire_internal)

foreach(program sort_alone build_phases)
  add_executable(${program} ${program}.c)
  target_link_libraries(${program} PRIVATE quire_internal)
endforeach()

find_package(ZLIB REQUIRED)
add_executable(scan_all scan_all.c)
target_link_libraries(scan_all PRIVATE quire_internal ZLIB::ZLIB)

# The peers get every advantage that the compiler can give: sdsl-lite counts bits in hardware only
# when it is built for this very processor.
enable_language(CXX)
get_directory_property(warnings COMPILE_OPTIONS)
list(REMOVE_ITEM warnings -Wstrict-prototypes -Wmissing-prototypes)
set_directory_properties(PROPERTIES COMPILE_OPTIONS "${warnings};-O3;-march=native")
find_library(SDSL_LIBRARY sdsl)
pkg_check_modules(DIVSUFSORT REQUIRED IMPORTED_TARGET libdivsufsort libdivsufsort64)

add_executable(peer_suffix_array peers/suffix_array.c peers/peer.c)
add_executable(peer_sdsl peers/sdsl.cpp peers/peer.c)
target_link_libraries(peer_sdsl PRIVATE ${SDSL_LIBRARY})
foreach(peer peer_suffix_array peer_sdsl)
  target_include_directories(${peer} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${peer} PRIVATE PkgConfig::QUIRE_DEPS PkgConfig::DIVSUFSORT Threads::Threads)
endforeach()

add_custom_target(bench_programs DEPENDS quire quire_shared quire_tools_shared
                  lz78_levels scan_all sort_alone build_phases
                  peer_suffix_array peer_sdsl)
