// A sum of sine MLPs with Taylor-mode derivatives, forward and backward, in a card's memory.
//
// A layer is one matrix product, batched over the subnets, and one pass over its units. The points
// are padded to whole pieces. The padding has zero features and a zero cotangent, so it adds
// nothing.
#pragma once

#include "card_kernels.h"
#include "card_memory.h"

namespace mad::card {

// A weight's gradient is a product whose inner side is as long as all points and streams. Cut into
// pieces, it gives work to the whole card.
struct Pieces {
  Index count, length, points;  // in one stream; `points` includes the padding

  explicit Pieces(const Sizes &n)
      : count(ceiling(n.points, std::max<Index>(256, 2 * n.width))),
        length(8 * ceiling(ceiling(n.points, count), 8)),
        points(count * length) {}
};

// The matrices [subnets, inputs, outputs] of one layer, or their gradients.
struct Matrices {
  float *data;
  int inputs, outputs;
  Index stride;
};

// Layer 0 is the first, and layer depth + 1 the last.
inline Matrices matrices_of(const Sizes &n, const Weights &w, Index layer) {
  const int width = n.width;
  if (layer == 0) return {w.first, int(n.features), width, n.features * width};
  if (layer > n.depth) return {w.last, width, int(n.outputs), width * n.outputs};
  return {w.hidden + (layer - 1) * width * width, width, width, n.depth * width * width};
}

// What the forward pass leaves on the card. All pointers here and below are the card's.
struct Tape {
  Sizes n;
  Weights weights;
  float *features;  // [subnets, streams, padded points, features]
  float *layers;    // a and then h = sin a, for each layer of sines

  Index rows() const { return n.streams.count * Pieces(n).points; }  // of one subnet
  Index layer_size() const { return n.subnets * rows() * n.width; }
  float *a(Index layer) const { return layers + 2 * layer * layer_size(); }
  float *h(Index layer) const { return a(layer) + layer_size(); }
  float *input(Index layer) const { return layer ? h(layer - 1) : features; }
};

// Memory that a pass needs only while it runs.
struct Scratch {
  Buffer outputs, dh, da, partial_sums;
};

// to[subnets, streams, padded points, columns] from an array that all subnets share, whose entries
// lie `point_step` and `column_step` apart in each stream.
inline void spread(const Sizes &n, const float *from, Index columns, Index point_step,
                   Index column_step, float *to) {
  const Index points = n.points, padded_points = Pieces(n).points, streams = n.streams.count;
  for_each(
      n.subnets * streams, padded_points, columns, [=] MAD_DEVICE(Index row, Index p, Index k) {
        to[(row * padded_points + p) * columns + k] =
            p < points ? from[row % streams * points * columns + p * point_step + k * column_step]
                       : 0;
      });
}

// to = x · W, or x · Wᵀ. cuBLAS is column-major, so it sees each of our matrices transposed, and
// takes the factors in the other order.
inline void multiply(const Tape &tape, const float *x, Matrices w, bool by_transpose, float *to) {
  const int inner = by_transpose ? w.outputs : w.inputs;
  device::product(by_transpose ? w.inputs : w.outputs, tape.rows(), inner,
                  {by_transpose, w.data, w.outputs, w.stride},
                  {false, x, inner, tape.rows() * inner}, to, tape.n.subnets);
}

// The sines of a layer, with kCount units to a thread. That must divide the width.
template <int kCount>
struct Activation {
  using Some = Units<kCount>;

  static Some *in_units(float *array) { return reinterpret_cast<Some *>(array); }

  static void forward(const Tape &tape, Index layer) {
    const Sizes n = tape.n;
    const Index row = n.width / kCount, step = Pieces(n).points * row;
    const unsigned a_task = n.points / n.tasks;
    const Some *const biases = in_units(layer ? tape.weights.bias : tape.weights.task_bias);
    Some *const a = in_units(tape.a(layer)), *const h = in_units(tape.h(layer));
    for_each(n.subnets, Pieces(n).points, row, [=] MAD_DEVICE(Index subnet, Index p, Index k) {
      const Index task = p < n.points ? unsigned(p) / a_task : 0;
      const Index own = layer ? subnet * n.depth + layer - 1 : task * n.subnets + subnet;
      const Index at = subnet * n.streams.count * step + p * row + k;
      sine(n.streams, step, biases[own * row + k], a + at, h + at);
    });
  }

  static void adjoint(const Tape &tape, Index layer, float *by_h, float *by_a) {
    const Sizes n = tape.n;
    const Index row = n.width / kCount, step = Pieces(n).points * row;
    Some *const a = in_units(tape.a(layer)), *const dh = in_units(by_h), *const da = in_units(by_a);
    for_each(n.subnets, 1, step, [=] MAD_DEVICE(Index subnet, Index, Index k) {
      const Index at = subnet * n.streams.count * step + k;
      sine_adjoint(n.streams, step, a + at, dh + at, da + at);
    });
  }
};

// gradient = xᵀ · d, as one product for each piece and then their sum.
inline void matrix_gradient(const Tape &tape, const float *x, const float *d, Matrices gradient,
                            Buffer &partial_sums) {
  const Index subnets = tape.n.subnets, size = Index(gradient.inputs) * gradient.outputs;
  const Index length = Pieces(tape.n).length, pieces = tape.rows() / length;
  float *const parts = partial_sums.reserve(subnets * pieces * size);
  device::product(gradient.outputs, gradient.inputs, length,
                  {false, d, gradient.outputs, length * gradient.outputs},
                  {true, x, gradient.inputs, length * gradient.inputs}, parts, subnets * pieces);
  for_each(subnets, 1, size, [=] MAD_DEVICE(Index subnet, Index, Index k) {
    gradient.data[subnet * gradient.stride + k] =
        sum(parts + subnet * pieces * size + k, pieces, size);
  });
}

// The value stream of `da`, summed over the points of each task in layer 0, and else over all.
// Short runs of points are summed first, so that no thread has a long way to go.
inline void bias_gradient(const Tape &tape, Index layer, const float *da, const Weights &gradients,
                          Buffer &partial_sums) {
  constexpr Index kRun = 64;
  const Index subnets = tape.n.subnets, width = tape.n.width, rows = tape.rows();
  const Index groups = layer ? 1 : tape.n.tasks, points = tape.n.points / groups;
  const Index runs = ceiling(points, kRun);
  float *const parts = partial_sums.reserve(subnets * groups * runs * width);
  for_each(subnets * groups, runs, width, [=] MAD_DEVICE(Index row, Index run, Index unit) {
    const Index first = row / groups * rows + row % groups * points + run * kRun;
    const Index left = points - run * kRun;
    parts[(row * runs + run) * width + unit] =
        sum(da + first * width + unit, left < kRun ? left : kRun, width);
  });
  float *const to = layer ? gradients.bias + (layer - 1) * width : gradients.task_bias;
  const Index subnet_step = layer ? tape.n.depth * width : width;
  for_each(subnets, groups, width, [=] MAD_DEVICE(Index subnet, Index group, Index unit) {
    to[group * subnets * width + subnet * subnet_step + unit] =
        sum(parts + (subnet * groups + group) * runs * width + unit, runs, width);
  });
}

// Fills the tape from features[streams, points, features].
inline void record(const Tape &tape, const float *features) {
  spread(tape.n, features, tape.n.features, tape.n.features, 1, tape.features);
  for (Index layer = 0; layer <= tape.n.depth; ++layer) {
    multiply(tape, tape.input(layer), matrices_of(tape.n, tape.weights, layer), false,
             tape.a(layer));
    (tape.n.width % 4 ? Activation<1>::forward : Activation<4>::forward)(tape, layer);
  }
}

// The last layer, summed over the subnets into result[streams, outputs, points].
inline void read_out(const Tape &tape, Scratch &scratch, float *result) {
  const Sizes n = tape.n;
  const Index points = Pieces(n).points, step = tape.rows() * n.outputs;
  float *const y = scratch.outputs.reserve(n.subnets * step);
  multiply(tape, tape.h(n.depth), matrices_of(n, tape.weights, n.depth + 1), false, y);
  for_each(n.streams.count, n.outputs, n.points, [=] MAD_DEVICE(Index s, Index output, Index p) {
    result[(s * n.outputs + output) * n.points + p] =
        sum(y + (s * points + p) * n.outputs + output, n.subnets, step);
  });
}

// `cotangent` is the gradient with respect to the result.
inline void backward(const Tape &tape, Scratch &scratch, const float *cotangent,
                     const Weights &gradients) {
  const Sizes &n = tape.n;
  float *const dh = scratch.dh.reserve(tape.layer_size());
  float *const da = scratch.da.reserve(tape.layer_size());
  float *d = scratch.outputs.reserve(n.subnets * tape.rows() * n.outputs);
  spread(n, cotangent, n.outputs, 1, n.points, d);
  for (Index layer = n.depth + 1;; --layer, d = da) {
    matrix_gradient(tape, tape.input(layer), d, matrices_of(n, gradients, layer),
                    scratch.partial_sums);
    if (layer == 0) return;
    multiply(tape, d, matrices_of(n, tape.weights, layer), true, dh);
    (n.width % 4 ? Activation<1>::adjoint : Activation<4>::adjoint)(tape, layer - 1, dh, da);
    bias_gradient(tape, layer - 1, da, gradients, scratch.partial_sums);
  }
}

}  // namespace mad::card
