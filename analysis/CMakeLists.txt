find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)

# V(λ) is the middle row of the CIE 1931 table that colord ships.
find_file(CIE1931_TABLE CIE1931-2deg-XYZ.cmf PATHS /usr/share /usr/local/share PATH_SUFFIXES colord/cmf REQUIRED)
file(READ ${CIE1931_TABLE} table)
if(NOT table MATCHES "SPECTRAL_START_NM\t360.0\nSPECTRAL_END_NM\t830.0.*\nBEGIN_DATA\n[^\n]*\n([^\n]*)\n")
  message(FATAL_ERROR "${CIE1931_TABLE} is not the 360-830 nm table of the colord-data package")
endif()
string(REPLACE "\t" "," photopic "${CMAKE_MATCH_1}")
file(CONFIGURE OUTPUT photopic.inc CONTENT "${photopic}\n")

add_library(adtbench_analysis STATIC
  exposure.cpp
  increments.cpp
  likelihood.cpp
  linear_process.cpp
  model.cpp
  models/gamma.cpp
  models/wiener.cpp
  photometry.cpp
  process.cpp
  relative_paths.cpp)
export_folder(adtbench_analysis)
target_include_directories(adtbench_analysis PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(adtbench_analysis PRIVATE Eigen3::Eigen Boost::headers PkgConfig::nlopt fmt::fmt)
