find_package(Catch2 2.13 REQUIRED)
include(Catch)

add_executable(adtbench_tests main.cpp)
target_compile_options(adtbench_tests PRIVATE -O0)
target_link_libraries(adtbench_tests PRIVATE adtbench_fuzz_targets adtbench_lab Catch2::Catch2)
foreach(folder analysis daemon drivers fuzz)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  # These belong to the fuzz targets.
  list(FILTER sources EXCLUDE REGEX "/(entry|replies|specimens|targets)[.]cpp$")
  add_library(adtbench_${folder}_tests OBJECT ${sources})
  target_compile_options(adtbench_${folder}_tests PRIVATE -O0)
  target_link_libraries(adtbench_${folder}_tests PRIVATE adtbench_lab Catch2::Catch2 SQLite::SQLite3)
  target_link_libraries(adtbench_tests PRIVATE adtbench_${folder}_tests)
endforeach()

# Catch2 2 cannot skip, so a test that has to fails with that word.
catch_discover_tests(adtbench_tests WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  PROPERTIES SKIP_REGULAR_EXPRESSION "skipped:")

add_subdirectory(fuzz)

add_executable(adtbench_measure benchmarks/measure.cpp)
target_link_libraries(adtbench_measure PRIVATE adtbench_lab SQLite::SQLite3)

add_executable(adtbench_backtest_with_priors benchmarks/backtest_with_priors.cpp)
target_link_libraries(adtbench_backtest_with_priors PRIVATE adtbench_light)
