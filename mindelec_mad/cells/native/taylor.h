// The sine of a value together with its derivatives, and the adjoint of that step.
//
// A point is a stack of rows, one a stream: the value, the first derivatives, then the second.
//   h = sin a        h′ᵢ = a′ᵢ cos a        h″ = a″ cos a − sin a · Σ a′ᵢ a′ⱼ
#pragma once

#include "simd.h"

namespace mad {

// One product a′ᵢ a′ⱼ in the sum of a second-order stream. All three are stream indices.
struct Pair {
  int32_t stream, i, j;
};

struct Streams {
  Index count;
  const Pair *pairs;
  Index pair_count;
};

// `a` and `h` are [points, streams, width]; `cosines` is [points, width].
template <class Real>
void activate(const Streams streams, Index points, Index width, const Real *a, Real *h,
              Real *cosines) {
  for (Index point = 0; point < points; ++point) {
    for (Index k = 0; k < width; k += kLanesOf<Real>) {
      const auto [sine, cosine] = sine_cosine(load(a + k));
      store(h + k, sine);
      store(cosines + k, cosine);
      for (Index s = 1; s < streams.count; ++s)
        store(h + s * width + k, load(a + s * width + k) * cosine);
    }
    for (Index p = 0; p < streams.pair_count; ++p) {
      const Real *a_i = a + streams.pairs[p].i * width, *a_j = a + streams.pairs[p].j * width;
      Real *second = h + streams.pairs[p].stream * width;
      for (Index k = 0; k < width; k += kLanesOf<Real>)
        store(second + k, load(second + k) - load(h + k) * load(a_i + k) * load(a_j + k));
    }
    a += streams.count * width, h += streams.count * width, cosines += width;
  }
}

// From the gradient `dh` with respect to h, writes the gradient `da` with respect to a.
template <class Real>
void activate_adjoint(const Streams streams, Index points, Index width, const Real *a,
                      const Real *h, const Real *cosines, const Real *dh, Real *da) {
  for (Index point = 0; point < points; ++point) {
    for (Index k = 0; k < width; k += kLanesOf<Real>) {
      const auto cosine = load(cosines + k);
      VectorOf<Real> through_cosine = {};
      for (Index s = 1; s < streams.count; ++s) {
        const auto gradient = load(dh + s * width + k);
        through_cosine += gradient * load(a + s * width + k);
        store(da + s * width + k, gradient * cosine);
      }
      store(da + k, load(dh + k) * cosine - through_cosine * load(h + k));
    }
    for (Index p = 0; p < streams.pair_count; ++p) {
      const Index s = streams.pairs[p].stream * width;
      const Index i = streams.pairs[p].i * width, j = streams.pairs[p].j * width;
      for (Index k = 0; k < width; k += kLanesOf<Real>) {
        const auto gradient = load(dh + s + k), a_i = load(a + i + k), a_j = load(a + j + k);
        const auto through_product = gradient * load(h + k);
        store(da + k, load(da + k) - gradient * load(cosines + k) * a_i * a_j);
        store(da + i + k, load(da + i + k) - through_product * a_j);
        store(da + j + k, load(da + j + k) - through_product * a_i);
      }
    }
    const Index step = streams.count * width;
    a += step, h += step, dh += step, da += step, cosines += width;
  }
}

}  // namespace mad
