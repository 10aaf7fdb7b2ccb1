// The work of one thread of a card. Activations are [subnet, stream, point, unit].
#pragma once

#include "card_device.h"

namespace mad::card {

// Neighbouring units of one stream. A card's memory is at its quickest when a thread takes four.
// They are passed by value, so that they are loaded and stored whole.
template <int kCount>
struct alignas(kCount * sizeof(float)) Units {
  float of[kCount];

  MAD_DEVICE friend Units operator+(Units one, Units other) {
    for (int k = 0; k < kCount; ++k) one.of[k] += other.of[k];
    return one;
  }
  MAD_DEVICE friend Units operator*(Units one, Units other) {
    for (int k = 0; k < kCount; ++k) one.of[k] *= other.of[k];
    return one;
  }
  MAD_DEVICE friend Units operator*(float factor, Units units) {
    for (int k = 0; k < kCount; ++k) units.of[k] *= factor;
    return units;
  }
};

template <int kCount>
struct Sine {
  Units<kCount> sin, cos;

  MAD_DEVICE explicit Sine(Units<kCount> a) {
    for (int k = 0; k < kCount; ++k) sincosf(a.of[k], sin.of + k, cos.of + k);
  }
  // Of an order from 2 to 5.
  MAD_DEVICE Units<kCount> derivative(int order) const {
    if (order % 2) return sign_of(order) * cos;
    return sign_of(order) * sin;
  }
};

// Some units of one point, whose streams lie `step` apart: the formula of `ChainTerm`.
template <int kCount>
MAD_DEVICE void sine(const Streams streams, Index step, Units<kCount> bias,
                     Units<kCount> *__restrict__ a, Units<kCount> *__restrict__ h) {
  const Sine<kCount> of_a(a[0] = a[0] + bias);
  h[0] = of_a.sin;
  for (Index s = 1; s < streams.count; ++s) h[s * step] = a[s * step] * of_a.cos;
  for (Index t = 0; t < streams.term_count; ++t) {
    const ChainTerm &term = streams.terms[t];
    auto product = term.times * of_a.derivative(term.order);
    for (int i = 0; i < term.order; ++i) product = product * a[term.factors[i] * step];
    h[term.stream * step] = h[term.stream * step] + product;
  }
}

// From the gradient `dh` with respect to h, writes the gradient `da` with respect to a.
template <int kCount>
MAD_DEVICE void sine_adjoint(const Streams streams, Index step, const Units<kCount> *__restrict__ a,
                             const Units<kCount> *__restrict__ dh, Units<kCount> *__restrict__ da) {
  const Sine<kCount> of_a(a[0]);
  auto by_value = dh[0] * of_a.cos;
  for (Index s = 1; s < streams.count; ++s) {
    by_value = by_value + dh[s * step] * a[s * step] * of_a.derivative(2);
    da[s * step] = dh[s * step] * of_a.cos;
  }
  for (Index t = 0; t < streams.term_count; ++t) {
    const ChainTerm &term = streams.terms[t];
    const auto gradient = term.times * dh[term.stream * step];
    auto steeper = gradient * of_a.derivative(term.order + 1);
    for (int i = 0; i < term.order; ++i) {
      steeper = steeper * a[term.factors[i] * step];
      auto by_factor = gradient * of_a.derivative(term.order);
      for (int j = 0; j < term.order; ++j)
        if (j != i) by_factor = by_factor * a[term.factors[j] * step];
      da[term.factors[i] * step] = da[term.factors[i] * step] + by_factor;
    }
    by_value = by_value + steeper;
  }
  da[0] = by_value;
}

// In a fixed order and with no atomics, so that a seed gives the same numbers twice.
MAD_DEVICE inline float sum(const float *__restrict__ first, Index count, Index step) {
  float total = 0;
#ifdef __CUDA_ARCH__
#pragma unroll 16
#endif
  for (Index k = 0; k < count; ++k) total += first[k * step];
  return total;
}

// Runs work(i, j, k) for every entry of an array [outer, middle, inner]. Neighbouring threads have
// neighbouring k. Indices are split in 32 bits, since a card divides slowly in 64.
template <class Work>
void for_each(Index outer, Index middle, Index inner, Work work) {
  if (outer * middle * inner > INT32_MAX) throw std::bad_alloc();
  const unsigned rows = middle, columns = inner;
  device::for_each(outer * middle * inner, [=] MAD_DEVICE(unsigned index) {
    work(index / columns / rows, index / columns % rows, index % columns);
  });
}

}  // namespace mad::card
