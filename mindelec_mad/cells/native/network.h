// A sum of sine MLPs with Taylor-mode derivatives, forward and backward, over a range of points.
//
// A tile of points goes through every layer while it is in cache. The forward pass leaves each
// layer's pre-activations on a tape, from which the backward pass rebuilds the sines.
#pragma once

#include <utility>
#include <vector>

#include "matrix.h"
#include "taylor.h"

namespace mad {

struct Range {
  Index begin, end;
};

// Copies features[streams, points, features] into one row for each point and stream.
template <class Real>
StridedOf<Real> gather_features(const Sizes &n, const Real *features, Index begin, Index count,
                                MatrixOf<Real> &rows) {
  for (Index s = 0; s < n.streams.count; ++s)
    for (Index p = 0; p < count; ++p) {
      const Real *from = features + (s * n.points + begin + p) * n.features;
      Real *to = rows.row(p * n.streams.count + s);
      for (Index f = 0; f < n.features; ++f) to[f] = from[f];
    }
  return {rows.row(0), padded_as<Real>(n.features), 1};
}

// Adds one subnet's values to result[streams, outputs, points].
inline void forward(const Sizes &n, const Weights &w, const float *features, Index subnet,
                    Range range, float *tape, float *result) {
  const Index streams = n.streams.count, width = padded(n.width), most = n.tile() * streams;
  const Matrix first =
      Matrix::copy_of(w.first + subnet * n.features * n.width, n.features, n.width);
  const Matrix hidden =
      Matrix::copy_of(w.hidden + subnet * n.depth * n.width * n.width, n.depth * n.width, n.width);
  const Matrix last = Matrix::copy_of(w.last + subnet * n.width * n.outputs, n.width, n.outputs);
  Matrix inputs(most, n.features), h(most, n.width), cosines(n.tile(), n.width), y(most, n.outputs);
  const Strided activations{h.row(0), width, 1};
  const float *const tape_end = tape + n.tape_offset(subnet, range.end);

  for (Index begin = range.begin; begin < range.end; begin += n.tile()) {
    const Index count = std::min(n.tile(), range.end - begin), rows = count * streams;
    const Index layer_size = n.tape_per_layer(count);
    float *a = tape + n.tape_offset(subnet, begin);

    Product{
        a,    gather_features(n, features, begin, count, inputs), first.row(0), rows, n.features,
        width}
        .run();
    for (Index p = 0; p < count; ++p)
      add_row(a + p * streams * width,
              w.task_bias + (n.task_of(begin + p) * n.subnets + subnet) * n.width, n.width);
    activate(n.streams, count, width, a, h.row(0), cosines.row(0));

    for (Index layer = 0; layer < n.depth; ++layer) {
      a += layer_size;
      // The last layer also fetches for the next tile's first product, which is too short to.
      const Index ahead = (layer + 1 == n.depth ? 3 : 2) * layer_size;
      Product{a,
              activations,
              hidden.row(layer * n.width),
              rows,
              n.width,
              width,
              false,
              {a + layer_size, a + std::min<Index>(ahead, tape_end - a)}}
          .run();
      for (Index p = 0; p < count; ++p)
        add_row(a + p * streams * width, w.bias + (subnet * n.depth + layer) * n.width, n.width);
      activate(n.streams, count, width, a, h.row(0), cosines.row(0));
    }

    Product{y.row(0), activations, last.row(0), rows, n.width, padded(n.outputs)}.run();
    for (Index s = 0; s < streams; ++s)
      for (Index o = 0; o < n.outputs; ++o)
        for (Index p = 0; p < count; ++p)
          result[(s * n.outputs + o) * n.points + begin + p] += y.row(p * streams + s)[o];
  }
}

// What one thread adds to the gradient of one subnet.
struct Gradient {
  Index first_task;
  Matrix first, task_bias, hidden, bias, last_transposed;

  Gradient(const Sizes &n, Range range)
      : first_task(n.task_of(range.begin)),
        first(n.features, n.width),
        task_bias(n.task_of(range.end - 1) - first_task + 1, n.width),
        hidden(n.depth * n.width, n.width),
        bias(n.depth, n.width),
        last_transposed(n.outputs, n.width) {}

  void add_to(const Sizes &n, const Weights &total, Index subnet) const {
    first.add_to(total.first + subnet * n.features * n.width, n.width);
    task_bias.add_to(total.task_bias + (first_task * n.subnets + subnet) * n.width,
                     n.subnets * n.width);
    hidden.add_to(total.hidden + subnet * n.depth * n.width * n.width, n.width);
    bias.add_to(total.bias + subnet * n.depth * n.width, n.width);
    for (Index k = 0; k < n.width; ++k)
      for (Index o = 0; o < n.outputs; ++o)
        total.last[(subnet * n.width + k) * n.outputs + o] += last_transposed.row(o)[k];
  }
};

// `cotangent` is the gradient with respect to forward's result.
inline Gradient backward(const Sizes &n, const Weights &w, const float *features, Index subnet,
                         Range range, const float *tape, const float *cotangent) {
  const Index streams = n.streams.count, width = padded(n.width), most = n.tile() * streams;
  std::vector<Matrix> transposed;  // of the matrix that follows each layer of sines
  for (Index layer = 0; layer < n.depth; ++layer)
    transposed.push_back(Matrix::transpose_of(
        w.hidden + (subnet * n.depth + layer) * n.width * n.width, n.width, n.width));
  transposed.push_back(
      Matrix::transpose_of(w.last + subnet * n.width * n.outputs, n.width, n.outputs));

  Gradient gradient(n, range);
  Matrix inputs(most, n.features), dy(most, n.outputs), cosines(n.tile(), n.width);
  Matrix h(most, n.width), dh(most, n.width), da(most, n.width);

  for (Index begin = range.begin; begin < range.end; begin += n.tile()) {
    const Index count = std::min(n.tile(), range.end - begin), rows = count * streams;
    const Index layer_size = n.tape_per_layer(count);
    const float *const tile_tape = tape + n.tape_offset(subnet, begin);
    const float *const next_end =
        tape + n.tape_offset(subnet, std::min(range.end, begin + 2 * count));
    for (Index s = 0; s < streams; ++s)
      for (Index o = 0; o < n.outputs; ++o)
        for (Index p = 0; p < count; ++p)
          dy.row(p * streams + s)[o] = cotangent[(s * n.outputs + o) * n.points + begin + p];

    for (Index layer = n.depth; layer >= 0; --layer) {
      const float *a = tile_tape + layer * layer_size;
      const float *const following = transposed[layer].row(0);
      activate(n.streams, count, width, a, h.row(0), cosines.row(0));
      if (layer == n.depth) {
        const Strided from_output{dy.row(0), padded(n.outputs), 1};
        Product{gradient.last_transposed.row(0),
                from_output.transposed(),
                h.row(0),
                n.outputs,
                rows,
                width,
                true}
            .run();
        Product{dh.row(0), from_output, following, rows, n.outputs, width}.run();
      } else {
        // Coming next: the layer below, and at the bottom the top two layers of the next tile.
        const Prefetch next =
            layer > 0 ? Prefetch{a - layer_size, a} : Prefetch{next_end - 2 * layer_size, next_end};
        Product{gradient.hidden.row(layer * n.width),
                {h.row(0), 1, width},
                da.row(0),
                n.width,
                rows,
                width,
                true,
                next}
            .run();
        Product{dh.row(0), {da.row(0), width, 1}, following, rows, n.width, width}.run();
      }
      activate_adjoint(n.streams, count, width, a, h.row(0), cosines.row(0), dh.row(0), da.row(0));
      for (Index p = 0; p < count; ++p)
        add_row(layer > 0 ? gradient.bias.row(layer - 1)
                          : gradient.task_bias.row(n.task_of(begin + p) - gradient.first_task),
                da.row(p * streams), width);
    }

    Product{gradient.first.row(0),
            gather_features(n, features, begin, count, inputs).transposed(),
            da.row(0),
            n.features,
            rows,
            width,
            true}
        .run();
  }
  return gradient;
}

}  // namespace mad
