pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)

add_library(adtbench_fuzz_targets STATIC ../drivers/specimens.cpp replies.cpp targets.cpp)
target_include_directories(adtbench_fuzz_targets PRIVATE ${PROJECT_BINARY_DIR}/include/adtbench_tests)
target_link_libraries(adtbench_fuzz_targets PRIVATE adtbench_inputs PkgConfig::zip)

if(ADTBENCH_SANITIZE MATCHES fuzzer)
  add_executable(adtbench_fuzz entry.cpp)
  target_include_directories(adtbench_fuzz PRIVATE ${PROJECT_BINARY_DIR}/include/adtbench_tests)
  target_link_libraries(adtbench_fuzz PRIVATE adtbench_fuzz_targets)
  target_link_options(adtbench_fuzz PRIVATE -fsanitize=fuzzer)
endif()
