#pragma once

#include <span>
#include <vector>

/// Functions that find units that deviate from the other units at one readout.
namespace adtbench::analysis {

/// The measured properties (features) of one unit, with one value for each feature.
using Features = std::vector<double>;

struct Outlier {
  std::size_t unit = 0;
  /// The distance from the other units, in standard deviations.
  double distance = 0;
  /// The index of the feature in which the unit deviates most, and its difference from the mean in that
  /// feature.
  std::size_t feature = 0;
  double offset = 0;
};

/// Finds the units that deviate from the others. Each unit's Mahalanobis distance from the others is tested
/// as Hotelling's T², at a nominal significance level of 1e-6. `floors` gives the smallest standard deviation
/// that matters for each feature. The number of units must be at least the number of features plus three.
std::vector<Outlier> find_strays(const std::vector<Features>& units, const Features& floors);

/// Returns features that describe the shape of a white LED's spectrum, independently of its brightness. They
/// are the die's fraction of the power, and then the centre and the width in nm of the die's band and of the
/// phosphor's band. The boundary between the two bands is 490 nm. The result is empty if there is no light.
Features spectrum_form(std::span<const double> wavelengths_nm, std::span<const double> spectrum);

/// Finds the units whose spectrum has changed differently from the others. For each unit, `changes` holds the
/// change of `spectrum_form` at several readouts, with the latest last.
///
/// The principal components are calculated from the changes of the other units. In these components, the
/// distance is measured from the unit's latest change to its three nearest neighbours among the other units'
/// changes. So ageing that all units share is not an anomaly. At least four units are needed.
std::vector<Outlier> find_odd_spectra(const std::vector<std::vector<Features>>& changes);

}  // namespace adtbench::analysis
