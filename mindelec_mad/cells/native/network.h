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
void gather_features(const Sizes &n, const Real *features, Index begin, Index count,
                     RowsOf<Real> rows) {
  for (Index s = 0; s < n.streams.count; ++s)
    for (Index p = 0; p < count; ++p) {
      const Real *from = features + (s * n.points + begin + p) * n.features;
      Real *to = rows[p * n.streams.count + s];
      for (Index f = 0; f < n.features; ++f) to[f] = from[f];
    }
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
  const float *const tape_end = tape + n.tape_offset(subnet, range.end);

  for (Index begin = range.begin; begin < range.end; begin += n.tile()) {
    const Index count = std::min(n.tile(), range.end - begin), rows = count * streams;
    const Index layer_size = n.tape_per_layer(count);
    Rows a{tape + n.tape_offset(subnet, begin), width};

    gather_features(n, features, begin, count, inputs.rows());
    Product{a, inputs.rows().strided(), first.rows(), rows, n.features, width}.run();
    for (Index p = 0; p < count; ++p)
      add_row(a[p * streams], w.task_bias + (n.task_of(begin + p) * n.subnets + subnet) * n.width,
              n.width);
    activate(n.streams, count, width, a, h.rows(), cosines.rows());

    for (Index layer = 0; layer < n.depth; ++layer) {
      a = a.from(rows);
      // The last layer also fetches for the next tile's first product, which is too short to.
      const Index ahead = (layer + 1 == n.depth ? 3 : 2) * layer_size;
      const Prefetch next{a[rows], a[0] + std::min<Index>(ahead, tape_end - a[0])};
      Product{a,   h.rows().strided(), hidden.rows(layer * n.width), rows, n.width, width, false,
              next}
          .run();
      for (Index p = 0; p < count; ++p)
        add_row(a[p * streams], w.bias + (subnet * n.depth + layer) * n.width, n.width);
      activate(n.streams, count, width, a, h.rows(), cosines.rows());
    }

    Product{y.rows(), h.rows().strided(), last.rows(), rows, n.width, n.outputs}.run();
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

// `cotangent` is the gradient with respect to forward's result. With `latents_only` the matrices'
// gradients stay zero, which saves half of the products: z enters through `task_bias` alone.
inline Gradient backward(const Sizes &n, const Weights &w, const float *features, Index subnet,
                         Range range, const float *tape, const float *cotangent,
                         bool latents_only) {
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
    // to += leftᵀ · right, for the first `columns` of `left`
    const auto add_gradient = [&](Rows to, const Matrix &left, Index columns, const Matrix &right) {
      Product{to, left.rows().transposed(), right.rows(), columns, rows, width, true}.run();
    };
    for (Index s = 0; s < streams; ++s)
      for (Index o = 0; o < n.outputs; ++o)
        for (Index p = 0; p < count; ++p)
          dy.row(p * streams + s)[o] = cotangent[(s * n.outputs + o) * n.points + begin + p];

    for (Index layer = n.depth; layer >= 0; --layer) {
      const ConstRows a{tile_tape + layer * layer_size, width};
      const ConstRows following = transposed[layer].rows();
      if (latents_only)  // the adjoint reads the sines, and not their derivatives
        activate(kValueAlone, count, width, a.every(streams), h.rows().every(streams),
                 cosines.rows());
      else
        activate(n.streams, count, width, a, h.rows(), cosines.rows());
      if (layer == n.depth) {
        if (!latents_only) add_gradient(gradient.last_transposed.rows(), dy, n.outputs, h);
        Product{dh.rows(), dy.rows().strided(), following, rows, n.outputs, width}.run();
      } else {
        if (!latents_only) add_gradient(gradient.hidden.rows(layer * n.width), h, n.width, da);
        // Coming next: the layer below, and at the bottom the top two layers of the next tile.
        const Prefetch next =
            layer > 0 ? Prefetch{a[-rows], a[0]} : Prefetch{next_end - 2 * layer_size, next_end};
        Product{dh.rows(), da.rows().strided(), following, rows, n.width, width, false, next}.run();
      }
      activate_adjoint(n.streams, count, width, a, h.rows(), cosines.rows(), dh.rows(), da.rows());
      for (Index p = 0; p < count; ++p)
        add_row(layer > 0 ? gradient.bias.row(layer - 1)
                          : gradient.task_bias.row(n.task_of(begin + p) - gradient.first_task),
                da.row(p * streams), width);
    }

    if (latents_only) continue;
    gather_features(n, features, begin, count, inputs.rows());
    add_gradient(gradient.first.rows(), inputs, n.features, da);
  }
  return gradient;
}

}  // namespace mad
