find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(clp REQUIRED clp)

# Writes the rows of one of the CIE's tables that colord ships as an initialiser.
function(colour_table name file first_nm bands)
  find_file(COLORD_${name} colord/${file} PATHS /usr/share /usr/local/share REQUIRED)
  file(READ ${COLORD_${name}} table)
  set(range "SPECTRAL_START_NM\t${first_nm}[.0]*\nSPECTRAL_END_NM\t830[.0]*\nSPECTRAL_BANDS\t${bands}")
  if(NOT table MATCHES "${range}.*\nBEGIN_DATA\n(.*)\nEND_DATA")
    message(FATAL_ERROR "${COLORD_${name}} is not the ${first_nm}-830 nm table of the colord-data package")
  endif()
  string(REGEX REPLACE "TCS[0-9]+\t" "" numbers "${CMAKE_MATCH_1}")
  string(REGEX REPLACE "[\t\n]+" "," numbers "${numbers}")
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "${numbers}\n")
endfunction()

colour_table(observer cmf/CIE1931-2deg-XYZ.cmf 360 95)
colour_table(test_colours ref/CIE-TCS.sp 360 95)
colour_table(daylight ref/CIE-1986-daylight-SPD.cmf 300 107)

add_library(adtbench_analysis STATIC
  anomalies.cpp
  cohorts.cpp
  colour_rendering.cpp
  delta.cpp
  diffusion.cpp
  drift_filter.cpp
  envelope.cpp
  equivalent_time.cpp
  exposure.cpp
  first_passage.cpp
  gaussian_process.cpp
  gp_training.cpp
  increments.cpp
  joint/cohort_table.cpp
  joint/diagnostics.cpp
  joint/fitted_test.cpp
  joint/knee.cpp
  joint/mean_model.cpp
  joint/prediction.cpp
  joint/sampler.cpp
  joint/unit_scatter.cpp
  jump_process.cpp
  life_samples.cpp
  light_figures.cpp
  likelihood.cpp
  linear_process.cpp
  log_log.cpp
  lstm_network.cpp
  matern_filter.cpp
  matrix_product.cpp
  mean_path.cpp
  meter_drift.cpp
  model.cpp
  models/blend.cpp
  models/exponential_wiener.cpp
  models/gamma.cpp
  models/gp.cpp
  models/gp_time.cpp
  models/interval.cpp
  models/inverse_gaussian.cpp
  models/joint.cpp
  models/kalman.cpp
  models/lstm.cpp
  models/particle.cpp
  models/random_coefficient.cpp
  models/relevance.cpp
  models/self_heating.cpp
  models/stretched_exponential.cpp
  models/survival.cpp
  models/tm21.cpp
  models/tm21_projection.cpp
  models/wiener.cpp
  network.cpp
  next_value.cpp
  outliers.cpp
  outlook.cpp
  parallel.cpp
  photometry.cpp
  process.cpp
  rates.cpp
  registry.cpp
  relative_paths.cpp
  statistics.cpp
  stopping.cpp
  sudden_failures.cpp
  tested_stress.cpp
  trend.cpp
  warning_code.cpp
  weibull.cpp
  wiener_life.cpp)
export_folder(adtbench_analysis)
target_include_directories(adtbench_analysis PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(adtbench_analysis PRIVATE
  $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:Boost::headers> PkgConfig::nlopt fmt::fmt Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(envelope.cpp PROPERTIES
  COMPILE_OPTIONS "-isystem;${clp_INCLUDEDIR}" COMPILE_DEFINITIONS ADTBENCH_CLP_LIBRARY="libClp.so.1")
target_compile_features(adtbench_analysis PUBLIC cxx_std_20)
set_target_properties(adtbench_analysis PROPERTIES EXPORT_NAME analysis POSITION_INDEPENDENT_CODE ON)
