#pragma once

#include <optional>
#include <span>

#include "analysis/light/photometry.hpp"

namespace adtbench::analysis {

/// What a data sheet says of a light. Each optional part is empty where it has no meaning, as in the dark.
struct LightFigures {
  /// From a spectrum in mW/nm, at rising wavelengths.
  LightFigures(std::span<const double> wavelengths_nm, std::span<const double> spectrum);

  /// Both from 360 to 830 nm.
  double radiant_mw = 0;
  double luminous_lm = 0;
  /// CIE 1931.
  std::optional<double> x{};
  std::optional<double> y{};
  std::optional<Chromaticity> colour{};
  std::optional<double> cct_k{};
  /// The distance from the black bodies in the CIE 1960 diagram, positive towards green.
  std::optional<double> duv{};
  /// The general colour rendering index of CIE 13.3.
  std::optional<double> cri_ra{};
  /// Of the highest band, whose width is taken at half its height.
  std::optional<double> peak_nm{};
  std::optional<double> width_nm{};
  /// The power on either side of the valley between a blue peak and a broad one.
  std::optional<double> die_mw{};
  std::optional<double> phosphor_mw{};
};

}  // namespace adtbench::analysis
