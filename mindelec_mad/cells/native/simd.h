// Vectors of floats and doubles in GCC's and Clang's portable notation, and their sine and cosine.
#pragma once

#include <cstdint>
#include <cstring>

#include "sizes.h"

namespace mad {

#if defined(__AVX512F__)
constexpr int kLanes = 16, kRegisters = 32;
#elif defined(__AVX__)
constexpr int kLanes = 8, kRegisters = 16;
#elif defined(__aarch64__)
constexpr int kLanes = 4, kRegisters = 32;
#else
constexpr int kLanes = 4, kRegisters = 16;
#endif

typedef float Vec __attribute__((vector_size(4 * kLanes)));
typedef uint32_t Bits __attribute__((vector_size(4 * kLanes)));

inline Vec load(const float *from) {
  Vec value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

inline void store(float *to, Vec value) { std::memcpy(to, &value, sizeof value); }

typedef double Wide __attribute__((vector_size(4 * kLanes)));
typedef uint64_t WideBits __attribute__((vector_size(4 * kLanes)));

inline Wide load(const double *from) {
  Wide value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

inline void store(double *to, Wide value) { std::memcpy(to, &value, sizeof value); }

template <class Real>
using VectorOf = decltype(load(static_cast<const Real *>(nullptr)));
template <class Real>
constexpr Index kLanesOf = kLanes * sizeof(float) / sizeof(Real);
template <class Real>
constexpr Index kLineOf = kLine * sizeof(float) / sizeof(Real);
template <class Real>
constexpr Index padded_as(Index count) {
  return (count + kLineOf<Real> - 1) / kLineOf<Real> * kLineOf<Real>;
}

template <class Real>
struct SineCosine {
  VectorOf<Real> sine, cosine;
};

// Good to about 2e-7 for |x| < 1e4. With x = kπ + r, both are (−1)^k times their value at r.
inline SineCosine<float> sine_cosine(Vec x) {
  constexpr float kRounder = 12582912.0f;  // 1.5 · 2^23: adding it leaves k in the low bits
  const Vec shifted = x * 0.318309886f + kRounder;
  const Vec k = shifted - kRounder;
  const Bits sign = (Bits)shifted << 31;
  // π in three parts, the first two short enough for exact products with k.
  const Vec r = ((x - k * 3.140625f) - k * 9.67502593994140625e-4f) - k * 1.509957991e-7f;
  const Vec q = r * r;

  Vec odd = q * (-1.0f / 39916800) + 1.0f / 362880;
  odd = odd * q - 1.0f / 5040;
  odd = odd * q + 1.0f / 120;
  odd = odd * q - 1.0f / 6;
  odd = odd * (q * r) + r;

  Vec even = q * (1.0f / 479001600) - 1.0f / 3628800;
  even = even * q + 1.0f / 40320;
  even = even * q - 1.0f / 720;
  even = even * q + 1.0f / 24;
  even = even * q - 0.5f;
  even = even * q + 1.0f;
  return {(Vec)((Bits)odd ^ sign), (Vec)((Bits)even ^ sign)};
}

// The same in float64, good to about 1e-15 for |x| < 1e6.
inline SineCosine<double> sine_cosine(Wide x) {
  constexpr double kRounder = 6755399441055744.0;  // 1.5 · 2^52
  const Wide shifted = x * 0.31830988618379067 + kRounder;
  const Wide k = shifted - kRounder;
  const WideBits sign = (WideBits)shifted << 63;
  const Wide r = (x - k * 3.1415926534682512) - k * 1.2154201013012384e-10;
  const Wide q = r * r;

  // Horner's rule on the two Taylor series, from the terms of degree 21 and 20 down.
  double factor = 1 / 51090942171709440000.0;  // 1/21!
  Wide odd = {}, even = {};
#pragma GCC unroll 11
  for (int degree = 21; degree > 0; degree -= 2) {
    odd = odd * q + factor;
    factor *= degree;
    even = even * q + factor;
    factor *= 1 - degree;
  }
  return {(Wide)((WideBits)(odd * r) ^ sign), (Wide)((WideBits)even ^ sign)};
}

}  // namespace mad
