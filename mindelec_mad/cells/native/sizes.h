// What the operator's passes are given, on a CPU and on a card alike.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace mad {

using Index = std::ptrdiff_t;

// Rows are padded to a cache line on every CPU, so that Python can size the tape.
constexpr Index kLine = 16;
constexpr Index padded(Index count) { return (count + kLine - 1) / kLine * kLine; }

constexpr int kHighestOrder = 4;

// A stream is the value or one derivative. The sine acts on them by Faà di Bruno's formula:
//   h = sin a        hₛ = aₛ cos a + Σ times · sin⁽ᵏ⁾(a) · (a product of k lower streams)
// This is one term of that sum. `stream` and the first `order` factors are stream indices.
struct ChainTerm {
  int32_t stream, times, order, factors[kHighestOrder];
};

struct Streams {
  Index count;
  const ChainTerm *terms;
  Index term_count;
};

// The sine's derivative of an order from 2 to 5 is this times the sine, or if odd the cosine.
constexpr int sign_of(int order) { return order < 4 ? -1 : 1; }

struct Sizes {
  Index points, tasks, features, subnets, depth, width, outputs;  // depth: hidden matrices
  Streams streams;

  Index tile() const { return std::max<Index>(1, 96 / streams.count); }  // points
  Index task_of(Index point) const { return point / (points / tasks); }
  Index tape_per_layer(Index count) const { return count * streams.count * padded(width); }
  Index tape_size() const { return subnets * (depth + 1) * tape_per_layer(points) + kLine; }
  Index tape_offset(Index subnet, Index point) const {
    return (depth + 1) * tape_per_layer(subnet * points + point);
  }
};

// The weights, or their gradients.
template <class Real>
struct WeightsOf {
  Real *first;      // [subnets, features, width]
  Real *task_bias;  // [tasks, subnets, width]
  Real *hidden;     // [subnets, depth, width, width]
  Real *bias;       // [subnets, depth, width]
  Real *last;       // [subnets, width, outputs]
};
using Weights = WeightsOf<float>;

}  // namespace mad
