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
  data/anomalies.cpp
  data/cohorts.cpp
  light/colour_rendering.cpp
  numerics/delta.cpp
  processes/diffusion.cpp
  processes/drift_filter.cpp
  numerics/envelope.cpp
  processes/equivalent_time.cpp
  exposure.cpp
  numerics/first_passage.cpp
  learning/gaussian_process.cpp
  learning/gp_training.cpp
  data/increments.cpp
  models/joint/cohort_table.cpp
  models/joint/diagnostics.cpp
  models/joint/fitted_test.cpp
  models/joint/knee.cpp
  models/joint/mean_model.cpp
  models/joint/prediction.cpp
  models/joint/sampler.cpp
  models/joint/unit_scatter.cpp
  processes/jump_process.cpp
  numerics/life_samples.cpp
  light/light_figures.cpp
  numerics/likelihood.cpp
  processes/linear_process.cpp
  processes/log_log.cpp
  learning/lstm_network.cpp
  learning/matern_filter.cpp
  numerics/matrix_product.cpp
  processes/mean_path.cpp
  data/meter_drift.cpp
  registry/fit.cpp
  models/blend.cpp
  models/stochastic/exponential_wiener.cpp
  models/stochastic/gamma.cpp
  models/learned/gp.cpp
  models/learned/gp_time.cpp
  models/interval.cpp
  models/stochastic/inverse_gaussian.cpp
  models/joint/joint.cpp
  models/stochastic/kalman.cpp
  models/learned/lstm.cpp
  models/stochastic/particle.cpp
  models/random_coefficient.cpp
  models/learned/relevance.cpp
  models/stochastic/self_heating.cpp
  models/stochastic/stretched_exponential.cpp
  models/survival.cpp
  models/tm21.cpp
  models/tm21_projection.cpp
  models/stochastic/wiener.cpp
  numerics/network.cpp
  learning/next_value.cpp
  data/outliers.cpp
  processes/outlook.cpp
  numerics/parallel.cpp
  light/photometry.cpp
  processes/process.cpp
  data/rates.cpp
  registry/registry.cpp
  data/relative_paths.cpp
  numerics/statistics.cpp
  registry/stopping.cpp
  data/sudden_failures.cpp
  data/tested_stress.cpp
  numerics/trend.cpp
  warning_code.cpp
  numerics/weibull.cpp
  processes/wiener_life.cpp)
export_folder(adtbench_analysis)
target_include_directories(adtbench_analysis PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(adtbench_analysis PRIVATE
  $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:Boost::headers> PkgConfig::nlopt fmt::fmt Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(numerics/envelope.cpp PROPERTIES
  COMPILE_OPTIONS "-isystem;${clp_INCLUDEDIR}" COMPILE_DEFINITIONS ADTBENCH_CLP_LIBRARY="libClp.so.1")
target_compile_features(adtbench_analysis PUBLIC cxx_std_20)
set_target_properties(adtbench_analysis PROPERTIES EXPORT_NAME analysis POSITION_INDEPENDENT_CODE ON)
