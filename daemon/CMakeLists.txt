find_package(SQLite3 3.37 REQUIRED)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
find_package(CURL REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(pugixml REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)
pkg_check_modules(uchardet REQUIRED IMPORTED_TARGET uchardet)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)

# Appends a file to `variable` as a C++ string literal.
function(embed variable file)
  file(READ ${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  set(${variable} "${${variable}}R\"embedded(${text})embedded\"" PARENT_SCOPE)
endfunction()

file(GLOB migration_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/schema/*.sql)
foreach(file IN LISTS migration_files)
  embed(migrations ${file})
  string(APPEND migrations ",")
endforeach()
embed(demo_bench ${PROJECT_SOURCE_DIR}/config/demo/bench.toml)
embed(demo_plan ${PROJECT_SOURCE_DIR}/config/demo/plan.toml)
embed(report_css ${CMAKE_CURRENT_SOURCE_DIR}/report/report.css)

find_file(DYGRAPHS dygraph.min.js PATHS /usr/share /usr/local/share PATH_SUFFIXES javascript/dygraphs REQUIRED)
file(GLOB static_files CONFIGURE_DEPENDS api/web/static/*)
foreach(file IN LISTS static_files DYGRAPHS)
  cmake_path(GET file FILENAME name)
  string(APPEND web_files "{\"/${name}\", ")
  embed(web_files ${file})
  string(APPEND web_files "},")
endforeach()
file(GLOB profile_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/profiles/*.toml)
foreach(file IN LISTS profile_files)
  cmake_path(GET file STEM name)
  string(APPEND profiles "{\"${name}\", ")
  embed(profiles ${file})
  string(APPEND profiles "},")
endforeach()
configure_file(embedded.cpp.in embedded.cpp @ONLY)

# What reads the users' files. It knows neither SQLite nor gRPC.
add_library(adtbench_inputs STATIC
  ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp
  tables/layout/columns.cpp
  tables/cells/csv.cpp
  tables/exported_table.cpp
  tables/cells/heading.cpp
  tables/lamp_file.cpp
  tables/layout/layout.cpp
  tables/cells/number_column.cpp
  tables/cells/number_format.cpp
  tables/pooling.cpp
  tables/layout/sections.cpp
  tables/spectra_table.cpp
  tables/cells/table.cpp
  tables/layout/table_readings.cpp
  tables/table_reader.cpp
  tables/table_units.cpp
  common/text_file.cpp
  tables/cells/timestamp.cpp
  tables/layout/unit_ends.cpp
  tables/layout/units_in_columns.cpp
  tables/layout/units_in_rows.cpp
  tables/cells/workbook.cpp
  dataset/dataset.cpp
  dataset/fit_request.cpp
  api/net/endpoint.cpp
  config/analysis_section.cpp
  config/toml/attachments.cpp
  config/bench.cpp
  config/toml/duration.cpp
  config/estimate.cpp
  config/instrument_section.cpp
  config/network_file.cpp
  config/plan.cpp
  config/schedule.cpp
  config/plan_file.cpp
  config/profile_file.cpp
  config/simulator_section.cpp
  config/toml/toml_value.cpp
  config/wiring_section.cpp
  config/hazard.cpp
  common/wording.cpp)
export_folder(adtbench_inputs)
target_link_libraries(adtbench_inputs
  PUBLIC adtbench_analysis adtbench_drivers
  PRIVATE Boost::headers pugixml::pugixml PkgConfig::toml PkgConfig::uchardet PkgConfig::zip)

add_library(adtbench_daemon STATIC
  api/access/accounts.cpp
  api/access/certificate.cpp
  api/access/credentials.cpp
  api/access/gate.cpp
  api/access/tokens.cpp
  common/background.cpp
  service/bench_link.cpp
  report/charts.cpp
  report/series.cpp
  report/unit_pictures.cpp
  service/daemon.cpp
  bench/calibration.cpp
  sequence/calibration_step.cpp
  bench/chamber_loop.cpp
  bench/connection.cpp
  sequence/engine.cpp
  bench/exposure_ledger.cpp
  bench/first_contact.cpp
  bench/host_loop.cpp
  bench/interlocks.cpp
  sequence/readout.cpp
  bench/run.cpp
  sequence/sequencer.cpp
  bench/source_loop.cpp
  bench/switch_loop.cpp
  bench/test_state.cpp
  bench/unit_loops.cpp
  bench/unit_voltage.cpp
  bench/wanted.cpp
  results/exported_readings.cpp
  results/importing.cpp
  results/anomaly_events.cpp
  results/backtest.cpp
  results/evidence.cpp
  results/fit_message.cpp
  results/fit_report.cpp
  results/fit_wording.cpp
  results/monitoring_reader.cpp
  service/online_fitter.cpp
  results/remarks.cpp
  results/test_reader.cpp
  common/log.cpp
  api/net/listener.cpp
  rehearsal/candidate_plans.cpp
  rehearsal/design.cpp
  rehearsal/quick_test.cpp
  rehearsal/rehearsal.cpp
  rehearsal/twin.cpp
  rehearsal/worlds.cpp
  report/figures.cpp
  report/html.cpp
  report/plot.cpp
  report/record.cpp
  report/report.cpp
  api/rpc/api.cpp
  api/rpc/control.cpp
  api/rpc/downloads.cpp
  api/rpc/fits.cpp
  results/messages.cpp
  api/rpc/queries.cpp
  api/rpc/server.cpp
  api/rpc/watch.cpp
  service/alerts.cpp
  bench/chamber_history.cpp
  store/archive.cpp
  store/batch_writer.cpp
  store/directory_lock.cpp
  store/exposure_bands.cpp
  store/records.cpp
  store/schema.cpp
  store/series_blocks.cpp
  store/spectral_power.cpp
  store/sqlite.cpp
  store/store.cpp
  api/web/http.cpp
  api/web/metrics.cpp
  api/web/routes.cpp)
target_link_libraries(adtbench_daemon
  PUBLIC adtbench_inputs adtbench_proto
  PRIVATE Boost::headers SQLite::SQLite3 spdlog::spdlog CURL::libcurl gRPC::grpc++_reflection OpenSSL::SSL)

add_executable(adtbench
  cli/files/backtest.cpp
  cli/bench/check.cpp
  cli/bench/client.cpp
  cli/bench/connection.cpp
  cli/bench/credentials.cpp
  cli/bench/demo.cpp
  cli/files/design.cpp
  cli/files/export.cpp
  cli/file_flags.cpp
  cli/files/fit.cpp
  cli/fit_text.cpp
  cli/bench/import.cpp
  cli/files/input.cpp
  cli/files/lamp.cpp
  cli/main.cpp
  cli/new_file.cpp
  cli/printing.cpp
  cli/files/rehearsal_setup.cpp
  cli/files/rehearse.cpp
  cli/files/report.cpp
  cli/bench/serve.cpp
  cli/bench/serving.cpp
  cli/files/spectra.cpp)
target_link_libraries(adtbench PRIVATE adtbench_daemon CLI11::CLI11 PkgConfig::systemd)
