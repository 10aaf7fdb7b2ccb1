// The work of one thread of a card. Activations are [subnet, stream, point, unit].
#pragma once

#include "card_device.h"

namespace mad::card {

// One unit of one point, whose streams lie `step` apart: the formula of `ChainTerm`.
MAD_DEVICE inline void sine(const Streams streams, Index step, float bias, float *__restrict__ a,
                            float *__restrict__ h) {
  float sin_a, cos_a;
  sincosf(a[0] += bias, &sin_a, &cos_a);
  h[0] = sin_a;
  for (Index s = 1; s < streams.count; ++s) h[s * step] = a[s * step] * cos_a;
  for (Index t = 0; t < streams.term_count; ++t) {
    const ChainTerm &term = streams.terms[t];
    float product = sign_of(term.order) * term.times * (term.order % 2 ? cos_a : sin_a);
    for (int i = 0; i < term.order; ++i) product *= a[term.factors[i] * step];
    h[term.stream * step] += product;
  }
}

// From the gradient `dh` with respect to h, writes the gradient `da` with respect to a.
MAD_DEVICE inline void sine_adjoint(const Streams streams, Index step, const float *__restrict__ a,
                                    const float *__restrict__ dh, float *__restrict__ da) {
  float sin_a, cos_a;
  sincosf(a[0], &sin_a, &cos_a);
  float by_value = dh[0] * cos_a;
  for (Index s = 1; s < streams.count; ++s) {
    by_value -= dh[s * step] * a[s * step] * sin_a;
    da[s * step] = dh[s * step] * cos_a;
  }
  for (Index t = 0; t < streams.term_count; ++t) {
    const ChainTerm &term = streams.terms[t];
    const float gradient = term.times * dh[term.stream * step];
    float steeper = sign_of(term.order + 1) * gradient * (term.order % 2 ? sin_a : cos_a);
    for (int i = 0; i < term.order; ++i) {
      steeper *= a[term.factors[i] * step];
      float by_factor = sign_of(term.order) * gradient * (term.order % 2 ? cos_a : sin_a);
      for (int j = 0; j < term.order; ++j)
        if (j != i) by_factor *= a[term.factors[j] * step];
      da[term.factors[i] * step] += by_factor;
    }
    by_value += steeper;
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
