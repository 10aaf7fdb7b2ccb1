// The sine of a value together with its derivatives, and the adjoint of that step.
//
// A point is a stack of rows, one a stream: the value, and then the derivatives.
#pragma once

#include "matrix.h"

namespace mad {

constexpr Streams kValueAlone{1, nullptr, 0};

// Adds a term to one point's `h`.
template <int kOrder, class Real>
void add_term(const ChainTerm term, Index width, ConstRowsOf<Real> a, const Real *cosines,
              RowsOf<Real> h) {
  const Real times = sign_of(kOrder) * term.times, *const waves = kOrder % 2 ? cosines : h[0];
  Real *const to = h[term.stream];
  for (Index k = 0; k < width; k += kLanesOf<Real>) {
    auto product = times * load(waves + k);
#pragma GCC unroll 4
    for (int i = 0; i < kOrder; ++i) product *= load(a[term.factors[i]] + k);
    store(to + k, load(to + k) + product);
  }
}

// Adds a term's part of the gradient to one point's `da`.
template <int kOrder, class Real>
void add_term_adjoint(const ChainTerm term, Index width, ConstRowsOf<Real> a, const Real *sines,
                      const Real *cosines, const Real *dh, RowsOf<Real> da) {
  const Real *const waves = kOrder % 2 ? cosines : sines, *const next =
                                                              kOrder % 2 ? sines : cosines;
  for (Index k = 0; k < width; k += kLanesOf<Real>) {
    const auto gradient = Real(term.times) * load(dh + k);
    VectorOf<Real> factors[kOrder];
    auto through_value = Real(sign_of(kOrder + 1)) * gradient * load(next + k);
    const auto through_wave = Real(sign_of(kOrder)) * gradient * load(waves + k);
#pragma GCC unroll 4
    for (int i = 0; i < kOrder; ++i) through_value *= factors[i] = load(a[term.factors[i]] + k);
    store(da[0] + k, load(da[0] + k) + through_value);
#pragma GCC unroll 4
    for (int i = 0; i < kOrder; ++i) {
      auto through_factor = through_wave;
#pragma GCC unroll 4
      for (int j = 0; j < kOrder; ++j)
        if (j != i) through_factor *= factors[j];
      Real *const to = da[term.factors[i]] + k;
      store(to, load(to) + through_factor);
    }
  }
}

// Calls work(count) with the number of streams, as a constant if it is small, so that loops over
// the streams unroll.
template <int kMost = 4, class Work>
void with_count(Index count, Work work) {
  if constexpr (kMost == 0)
    work(count);
  else if (count == kMost)
    work(std::integral_constant<Index, kMost>{});
  else
    with_count<kMost - 1>(count, work);
}

// `a` and `h` have a row for each point and stream, and `cosines` one for each point.
template <class Real>
void activate(const Streams streams, Index points, Index width, ConstRowsOf<Real> all_a,
              RowsOf<Real> all_h, RowsOf<Real> all_cosines) {
  with_count(streams.count, [=](auto known) {
    const Index count = known;
    for (Index point = 0; point < points; ++point) {
      const auto a = all_a.from(point * count);
      const auto h = all_h.from(point * count);
      Real *const cosines = all_cosines[point];
      for (Index k = 0; k < width; k += kLanesOf<Real>) {
        const auto [sine, cosine] = sine_cosine(load(a[0] + k));
        store(h[0] + k, sine);
        store(cosines + k, cosine);
      }
      for (Index k = 0; k < width; k += kLanesOf<Real>) {
        const auto cosine = load(cosines + k);
#pragma GCC unroll 4
        for (Index s = 1; s < count; ++s) store(h[s] + k, load(a[s] + k) * cosine);
      }
      for (Index t = 0; t < streams.term_count; ++t) {
        const ChainTerm term = streams.terms[t];
        if (term.order == 2) add_term<2>(term, width, a, cosines, h);
        if (term.order == 3) add_term<3>(term, width, a, cosines, h);
        if (term.order == 4) add_term<4>(term, width, a, cosines, h);
      }
    }
  });
}

// From the gradient `dh` with respect to h, writes the gradient `da` with respect to a.
template <class Real>
void activate_adjoint(const Streams streams, Index points, Index width, ConstRowsOf<Real> all_a,
                      ConstRowsOf<Real> all_h, ConstRowsOf<Real> all_cosines,
                      ConstRowsOf<Real> all_dh, RowsOf<Real> all_da) {
  with_count(streams.count, [=](auto known) {
    const Index count = known;
    for (Index point = 0; point < points; ++point) {
      const auto a = all_a.from(point * count), dh = all_dh.from(point * count);
      const auto da = all_da.from(point * count);
      const Real *const sines = all_h[point * count], *const cosines = all_cosines[point];
      for (Index k = 0; k < width; k += kLanesOf<Real>) {
        const auto cosine = load(cosines + k);
        VectorOf<Real> through_cosine = {};
#pragma GCC unroll 4
        for (Index s = 1; s < count; ++s) {
          const auto gradient = load(dh[s] + k);
          through_cosine += gradient * load(a[s] + k);
          store(da[s] + k, gradient * cosine);
        }
        store(da[0] + k, load(dh[0] + k) * cosine - through_cosine * load(sines + k));
      }
      for (Index t = 0; t < streams.term_count; ++t) {
        const ChainTerm term = streams.terms[t];
        const Real *const own = dh[term.stream];
        if (term.order == 2) add_term_adjoint<2>(term, width, a, sines, cosines, own, da);
        if (term.order == 3) add_term_adjoint<3>(term, width, a, sines, cosines, own, da);
        if (term.order == 4) add_term_adjoint<4>(term, width, a, sines, cosines, own, da);
      }
    }
  });
}

}  // namespace mad
