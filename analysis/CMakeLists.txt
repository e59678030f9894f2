find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(clp REQUIRED IMPORTED_TARGET clp)

# The three rows of the CIE 1931 table that colord ships.
find_file(CIE1931_TABLE CIE1931-2deg-XYZ.cmf PATHS /usr/share /usr/local/share PATH_SUFFIXES colord/cmf REQUIRED)
file(READ ${CIE1931_TABLE} table)
if(NOT table MATCHES "SPECTRAL_START_NM\t360.0\nSPECTRAL_END_NM\t830.0\nSPECTRAL_BANDS\t95.*\nBEGIN_DATA\n(.*)\nEND_DATA")
  message(FATAL_ERROR "${CIE1931_TABLE} is not the 360-830 nm table of the colord-data package")
endif()
string(REGEX REPLACE "[\t\n]" "," observer "${CMAKE_MATCH_1}")
file(CONFIGURE OUTPUT observer.inc CONTENT "${observer}\n")

add_library(adtbench_analysis STATIC
  anomalies.cpp
  cohorts.cpp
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
  jump_process.cpp
  likelihood.cpp
  linear_process.cpp
  log_log.cpp
  matern_filter.cpp
  model.cpp
  models/exponential_wiener.cpp
  models/gamma.cpp
  models/gp.cpp
  models/gp_time.cpp
  models/interval.cpp
  models/inverse_gaussian.cpp
  models/kalman.cpp
  models/particle.cpp
  models/random_coefficient.cpp
  models/self_heating.cpp
  models/stretched_exponential.cpp
  models/survival.cpp
  models/tm21.cpp
  models/tm21_projection.cpp
  models/wiener.cpp
  next_value.cpp
  outlook.cpp
  photometry.cpp
  process.cpp
  rates.cpp
  registry.cpp
  relative_paths.cpp
  statistics.cpp
  weibull.cpp
  wiener_life.cpp)
export_folder(adtbench_analysis)
target_include_directories(adtbench_analysis PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(adtbench_analysis PRIVATE Eigen3::Eigen Boost::headers PkgConfig::nlopt PkgConfig::clp fmt::fmt)
