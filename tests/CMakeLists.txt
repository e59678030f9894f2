find_package(Catch2 2.13 REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Protobuf REQUIRED)
include(Catch)

add_executable(adtbench_tests
  main.cpp
  analysis/anomalies_test.cpp
  analysis/drift_filter_test.cpp
  analysis/envelope_test.cpp
  analysis/exposure_test.cpp
  analysis/gaussian_process_test.cpp
  analysis/joint_test.cpp
  analysis/linear_process_test.cpp
  analysis/lstm_test.cpp
  analysis/models_test.cpp
  analysis/outliers_test.cpp
  analysis/photometry_test.cpp
  analysis/rates_test.cpp
  analysis/relative_paths_test.cpp
  analysis/tm21_test.cpp
  daemon/duration_test.cpp
  daemon/endpoint_test.cpp
  daemon/exposure_ledger_test.cpp
  daemon/plan_test.cpp
  daemon/power_loss_test.cpp
  daemon/schedule_test.cpp
  daemon/stop_signals_test.cpp
  daemon/store_test.cpp
  daemon/table_test.cpp
  daemon/timestamp_test.cpp
  daemon/volatile_disk.cpp
  drivers/address_test.cpp
  drivers/camera_test.cpp
  drivers/conformance_test.cpp
  drivers/frame_test.cpp
  drivers/keithley_test.cpp
  drivers/profile_test.cpp
  drivers/reply_test.cpp
  drivers/rig.cpp
  drivers/role_checks.cpp
  drivers/scripted_instrument.cpp
  drivers/spirale_test.cpp
  drivers/usb2000_test.cpp
  fuzz/seeds_test.cpp)
export_folder(adtbench_tests)
target_compile_options(adtbench_tests PRIVATE -O0)
target_link_libraries(adtbench_tests PRIVATE adtbench_fuzz_targets adtbench_daemon Catch2::Catch2 SQLite::SQLite3)

# Catch2 2 cannot skip, so a test that has to fails with that word.
catch_discover_tests(adtbench_tests WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  PROPERTIES SKIP_REGULAR_EXPRESSION "skipped:")

add_subdirectory(fuzz)

add_executable(adtbench_measure benchmarks/measure.cpp)
target_link_libraries(adtbench_measure PRIVATE adtbench_daemon SQLite::SQLite3)

add_executable(adtbench_backtest_with_priors benchmarks/backtest_with_priors.cpp)
target_link_libraries(adtbench_backtest_with_priors PRIVATE adtbench_daemon)
