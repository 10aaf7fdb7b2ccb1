// The sine of a value together with its derivatives, and the adjoint of that step.
//
// A point is a stack of rows, one a stream: the value, and then the derivatives.
#pragma once

#include "simd.h"

namespace mad {

// Adds a term to one point's `h`.
template <int kOrder, class Real>
void add_term(const ChainTerm term, Index width, const Real *a, const Real *cosines, Real *h) {
  const Real times = sign_of(kOrder) * term.times, *const waves = kOrder % 2 ? cosines : h;
  Real *const to = h + term.stream * width;
  for (Index k = 0; k < width; k += kLanesOf<Real>) {
    auto product = times * load(waves + k);
#pragma GCC unroll 4
    for (int i = 0; i < kOrder; ++i) product *= load(a + term.factors[i] * width + k);
    store(to + k, load(to + k) + product);
  }
}

// Adds a term's part of the gradient to one point's `da`.
template <int kOrder, class Real>
void add_term_adjoint(const ChainTerm term, Index width, const Real *a, const Real *sines,
                      const Real *cosines, const Real *dh, Real *da) {
  const Real *const waves = kOrder % 2 ? cosines : sines, *const next =
                                                              kOrder % 2 ? sines : cosines;
  for (Index k = 0; k < width; k += kLanesOf<Real>) {
    const auto gradient = Real(term.times) * load(dh + term.stream * width + k);
    VectorOf<Real> factors[kOrder];
    auto through_value = Real(sign_of(kOrder + 1)) * gradient * load(next + k);
#pragma GCC unroll 4
    for (int i = 0; i < kOrder; ++i)
      through_value *= factors[i] = load(a + term.factors[i] * width + k);
    store(da + k, load(da + k) + through_value);
#pragma GCC unroll 4
    for (int i = 0; i < kOrder; ++i) {
      auto through_factor = Real(sign_of(kOrder)) * gradient * load(waves + k);
#pragma GCC unroll 4
      for (int j = 0; j < kOrder; ++j)
        if (j != i) through_factor *= factors[j];
      Real *const to = da + term.factors[i] * width + k;
      store(to, load(to) + through_factor);
    }
  }
}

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
    for (Index t = 0; t < streams.term_count; ++t) {
      const ChainTerm term = streams.terms[t];
      if (term.order == 2) add_term<2>(term, width, a, cosines, h);
      if (term.order == 3) add_term<3>(term, width, a, cosines, h);
      if (term.order == 4) add_term<4>(term, width, a, cosines, h);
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
    for (Index t = 0; t < streams.term_count; ++t) {
      const ChainTerm term = streams.terms[t];
      if (term.order == 2) add_term_adjoint<2>(term, width, a, h, cosines, dh, da);
      if (term.order == 3) add_term_adjoint<3>(term, width, a, h, cosines, dh, da);
      if (term.order == 4) add_term_adjoint<4>(term, width, a, h, cosines, dh, da);
    }
    const Index step = streams.count * width;
    a += step, h += step, dh += step, da += step, cosines += width;
  }
}

}  // namespace mad
