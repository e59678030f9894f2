add_library(adtbench_fuzz_targets STATIC ../drivers/specimens.cpp replies.cpp targets.cpp)
target_link_libraries(adtbench_fuzz_targets PUBLIC adtbench_lab PRIVATE PkgConfig::zip)

if(ADTBENCH_SANITIZE MATCHES fuzzer)
  add_executable(adtbench_fuzz entry.cpp)
  target_link_libraries(adtbench_fuzz PRIVATE adtbench_fuzz_targets)
  target_link_options(adtbench_fuzz PRIVATE -fsanitize=fuzzer)
endif()
