// The linear block in float64: many fixed sines of the features, whose coefficients enter linearly.
#pragma once

#include <vector>

#include "network.h"

namespace mad {

// Every sine and its derivatives, at one point at a time. `Sizes::width` counts the sines.
class Sines {
 public:
  using Doubles = MatrixOf<double>;

  Sines(const Sizes &n, const double *frequencies, const double *phases)
      : n_(n),
        width_(padded_as<double>(n.width)),
        frequencies_(Doubles::copy_of(frequencies, n.features, n.width)),
        phases_(Doubles::copy_of(phases, 1, n.width)),
        a_(n.streams.count, n.width),
        h_(n.streams.count, n.width),
        cosines_(1, n.width),
        sum_(1, n.width) {}

  void move_to(const double *features, Index point) {
    for (Index s = 0; s < n_.streams.count; ++s) {
      if (s == 0)
        std::copy_n(phases_.row(0), width_, a_.row(0));
      else
        std::fill_n(a_.row(s), width_, 0.0);
      for (Index f = 0; f < n_.features; ++f)
        add(features[(s * n_.points + point) * n_.features + f], frequencies_.row(f), a_.row(s));
    }
    activate<double>(n_.streams, 1, width_, a_.rows(), h_.rows(), cosines_.rows());
  }

  // Writes the point's entries of result[streams, outputs, points].
  void write_values(const Doubles &coefficients, Index point, double *result) const {
    for (Index s = 0; s < n_.streams.count; ++s)
      for (Index o = 0; o < n_.outputs; ++o) {
        VectorOf<double> lanes = {};
        for (Index k = 0; k < width_; k += kLanesOf<double>)
          lanes += load(h_.row(s) + k) * load(coefficients.row(o) + k);
        double total = 0;
        for (Index k = 0; k < kLanesOf<double>; ++k) total += lanes[k];
        result[(s * n_.outputs + o) * n_.points + point] = total;
      }
  }

  // Writes row[sines, outputs], from one residual's cotangent[streams, outputs, points].
  void write_row(const double *cotangent, Index point, double *row) {
    for (Index o = 0; o < n_.outputs; ++o) {
      double *const sum = sum_.row(0);
      std::fill_n(sum, width_, 0.0);
      for (Index s = 0; s < n_.streams.count; ++s)
        add(cotangent[(s * n_.outputs + o) * n_.points + point], h_.row(s), sum);
      for (Index k = 0; k < n_.width; ++k) row[k * n_.outputs + o] = sum[k];
    }
  }

 private:
  // Most derivatives of the features, and most of a residual's slopes, are zero.
  void add(double factor, const double *from, double *to) const {
    if (factor == 0) return;
    for (Index k = 0; k < width_; k += kLanesOf<double>)
      store(to + k, load(to + k) + factor * load(from + k));
  }

  const Sizes &n_;
  const Index width_;
  const Doubles frequencies_, phases_;
  Doubles a_, h_, cosines_, sum_;
};

}  // namespace mad
