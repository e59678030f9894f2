#pragma once

#include <span>
#include <vector>

/// Units that are unlike the others at one readout.
namespace adtbench::analysis {

/// One value for each feature.
using Features = std::vector<double>;

struct Outlier {
  std::size_t unit = 0;
  /// In standard deviations.
  double distance = 0;
  /// The one in which it is furthest from the others.
  std::size_t feature = 0;
  double offset = 0;
};

/// By each unit's Mahalanobis distance from the others, judged as Hotelling's T² at a nominal level of 1e-6.
/// `floors` are the least standard deviations that matter. It needs three units more than there are features.
std::vector<Outlier> find_strays(const std::vector<Features>& units, const Features& floors);

/// What is known of the form of a white LED's spectrum, whatever its brightness: the die's share of the
/// power, and the centre and width in nm of the die's band and the phosphor's. The two are parted at 490 nm.
/// Empty in the dark.
Features spectrum_form(std::span<const double> wavelengths_nm, std::span<const double> spectrum);

/// Takes each unit's change of form at some readouts, the latest last. The other units' changes span the
/// principal components, and the distance is that of the latest to its three nearest neighbours among them.
/// So ageing that all units share is no anomaly. It needs four units.
std::vector<Outlier> find_odd_spectra(const std::vector<std::vector<Features>>& changes);

}  // namespace adtbench::analysis
