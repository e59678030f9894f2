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
file(GLOB static_files CONFIGURE_DEPENDS web/static/*)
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
  net/endpoint.cpp
  config/analysis_section.cpp
  config/toml/attachments.cpp
  config/bench.cpp
  config/toml/duration.cpp
  config/estimate.cpp
  config/instrument_section.cpp
  config/network_file.cpp
  config/plan.cpp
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
  access/accounts.cpp
  access/certificate.cpp
  access/credentials.cpp
  access/gate.cpp
  access/tokens.cpp
  common/background.cpp
  bench_link.cpp
  charts/charts.cpp
  charts/series.cpp
  charts/unit_pictures.cpp
  daemon.cpp
  engine/calibration.cpp
  engine/calibration_step.cpp
  engine/chamber_loop.cpp
  engine/connection.cpp
  engine/engine.cpp
  engine/exposure_ledger.cpp
  engine/first_contact.cpp
  engine/host_loop.cpp
  engine/interlocks.cpp
  engine/readout.cpp
  engine/run.cpp
  engine/sequencer.cpp
  engine/source_loop.cpp
  engine/switch_loop.cpp
  engine/test_state.cpp
  engine/unit_loops.cpp
  engine/unit_voltage.cpp
  engine/wanted.cpp
  files/exported_readings.cpp
  files/importing.cpp
  fitting/anomaly_events.cpp
  fitting/backtest.cpp
  fitting/evidence.cpp
  fitting/fit_message.cpp
  fitting/fit_report.cpp
  fitting/fit_wording.cpp
  fitting/monitoring_reader.cpp
  fitting/online_fitter.cpp
  fitting/remarks.cpp
  fitting/test_source.cpp
  common/log.cpp
  net/listener.cpp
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
  rpc/api.cpp
  rpc/control.cpp
  rpc/downloads.cpp
  rpc/fits.cpp
  rpc/messages.cpp
  rpc/queries.cpp
  rpc/server.cpp
  rpc/watch.cpp
  safety/alerts.cpp
  safety/chamber_history.cpp
  store/archive.cpp
  store/batch_writer.cpp
  store/directory_lock.cpp
  store/exposure_bands.cpp
  store/records.cpp
  store/schema.cpp
  store/series_blocks.cpp
  store/sqlite.cpp
  store/store.cpp
  web/http.cpp
  web/metrics.cpp
  web/routes.cpp)
target_link_libraries(adtbench_daemon
  PUBLIC adtbench_inputs adtbench_proto
  PRIVATE Boost::headers SQLite::SQLite3 spdlog::spdlog CURL::libcurl gRPC::grpc++_reflection OpenSSL::SSL)

add_executable(adtbench
  cli/backtest.cpp
  cli/check.cpp
  cli/client.cpp
  cli/connection.cpp
  cli/credentials.cpp
  cli/demo.cpp
  cli/design.cpp
  cli/export.cpp
  cli/file_flags.cpp
  cli/fit.cpp
  cli/fit_text.cpp
  cli/import.cpp
  cli/input.cpp
  cli/lamp.cpp
  cli/main.cpp
  cli/new_file.cpp
  cli/printing.cpp
  cli/rehearsal_setup.cpp
  cli/rehearse.cpp
  cli/report.cpp
  cli/serve.cpp
  cli/serving.cpp
  cli/spectra.cpp)
target_link_libraries(adtbench PRIVATE adtbench_daemon CLI11::CLI11 PkgConfig::systemd)
