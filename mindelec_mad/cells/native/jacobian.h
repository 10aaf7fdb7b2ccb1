// The network in float64, for least squares: its values, and the Jacobian of residuals.
//
// A row of the Jacobian is the backward pass of one residual at one point, not summed with others.
// Its columns are, for each subnet in turn: first, the first bias, each hidden layer's leading
// `moving` rows and its bias, and last. One column for each output's bias follows.
#pragma once

#include <vector>

#include "network.h"

namespace mad {

inline Index subnet_columns(const Sizes &n, Index moving) {
  return (n.features + 1 + n.depth * (moving + 1) + n.outputs) * n.width;
}

// One subnet on one tile of points at a time, which keeps every layer if a backward pass is
// to follow.
class Tile {
 public:
  using Doubles = MatrixOf<double>;

  Tile(const Sizes &n, const WeightsOf<double> &w, Index subnet, bool keeps_layers)
      : n_(n),
        w_(w),
        subnet_(subnet),
        width_(padded_as<double>(n.width)),
        most_(n.tile() * n.streams.count),
        kept_(keeps_layers ? n.depth + 1 : 1),
        first_(Doubles::copy_of(w.first + subnet * n.features * n.width, n.features, n.width)),
        hidden_(Doubles::copy_of(hidden(0), n.depth * n.width, n.width)),
        last_(Doubles::copy_of(last(), n.width, n.outputs)),
        inputs_(most_, n.features),
        y_(most_, n.outputs),
        a_(kept_ * most_, n.width),
        h_(kept_ * most_, n.width),
        cosines_(kept_ * n.tile(), n.width),
        dh_(most_, n.width),
        da_(most_, n.width) {}

  // Takes up the points from `begin` on, at most a tile of them, through the last sine.
  void forward(const double *features, Index begin, Index end) {
    begin_ = begin, count_ = std::min(n_.tile(), end - begin);
    gather_features(n_, features, begin, count_, inputs_.rows());
    multiply(a(0), inputs_.rows(), first_.rows(), n_.features, width_);
    for (Index layer = 0; layer <= n_.depth; ++layer) {
      if (layer > 0)
        multiply(a(layer), h(layer - 1), hidden_.rows((layer - 1) * n_.width), n_.width, width_);
      for (Index p = 0; p < count_; ++p)
        add_row(a(layer)[p * n_.streams.count], bias(layer, begin + p), n_.width);
      activate(n_.streams, count_, width_, a(layer), h(layer), cosines(layer));
    }
  }

  // Adds the tile's values to result[streams, outputs, points].
  void add_values(double *result) {
    multiply(y_.rows(), h(n_.depth), last_.rows(), n_.width, n_.outputs);
    for (Index s = 0; s < n_.streams.count; ++s)
      for (Index o = 0; o < n_.outputs; ++o)
        for (Index p = 0; p < count_; ++p)
          result[(s * n_.outputs + o) * n_.points + begin_ + p] +=
              y_.row(p * n_.streams.count + s)[o];
  }

  // Writes this subnet's columns of the tile's rows in jacobian[points, stride]. `cotangent`
  // [streams, outputs, points] is one residual's derivative with respect to the values.
  void write_rows(const double *cotangent, Index moving, double *jacobian, Index stride) {
    const Index streams = n_.streams.count;
    if (transposed_.empty()) transpose_weights();
    for (Index s = 0; s < streams; ++s)
      for (Index o = 0; o < n_.outputs; ++o)
        for (Index p = 0; p < count_; ++p)
          y_.row(p * streams + s)[o] = cotangent[(s * n_.outputs + o) * n_.points + begin_ + p];

    // The columns are filled from the right, as the pass goes down the layers.
    double *to = jacobian + begin_ * stride + (subnet_ + 1) * subnet_columns(n_, moving);
    to -= n_.width * n_.outputs;
    write_products({to, stride}, h(n_.depth), n_.width, y_.rows(), n_.outputs);
    multiply(dh_.rows(), y_.rows(), transposed_[n_.depth].rows(), n_.outputs, width_);
    for (Index layer = n_.depth; layer >= 0; --layer) {
      activate_adjoint(n_.streams, count_, width_, a(layer), h(layer), cosines(layer), dh_.rows(),
                       da_.rows());
      to -= n_.width;
      for (Index p = 0; p < count_; ++p)
        std::copy_n(da_.row(p * streams), n_.width, to + p * stride);
      const Index below = layer > 0 ? moving : n_.features;
      to -= below * n_.width;
      write_products({to, stride}, layer > 0 ? h(layer - 1) : inputs_.rows(), below, da_.rows(),
                     n_.width);
      if (layer > 0)
        multiply(dh_.rows(), da_.rows(), transposed_[layer - 1].rows(), n_.width, width_);
    }
  }

 private:
  using Rows = RowsOf<double>;
  using ConstRows = ConstRowsOf<double>;

  // For each point, the sum over its streams of the outer products of the first `rows` numbers
  // of `left` and the first `columns` of `right`.
  void write_products(Rows to, ConstRows left, Index rows, ConstRows right, Index columns) const {
    const Index streams = n_.streams.count, whole = columns - columns % kLanesOf<double>;
    for (Index p = 0; p < count_; ++p) {
      const ConstRows l = left.from(p * streams), r = right.from(p * streams);
      ProductOf<double>{{to[p], columns}, l.transposed(), r, rows, streams, whole}.run();
      for (Index j = whole; j < columns; ++j)
        for (Index i = 0; i < rows; ++i) {
          double sum = 0;
          for (Index s = 0; s < streams; ++s) sum += l[s][i] * r[s][j];
          to[p][i * columns + j] = sum;
        }
    }
  }

  void multiply(Rows result, ConstRows left, ConstRows right, Index depth, Index columns) const {
    ProductOf<double>{result, left.strided(), right, count_ * n_.streams.count, depth, columns}
        .run();
  }

  void transpose_weights() {
    for (Index layer = 0; layer < n_.depth; ++layer)
      transposed_.push_back(Doubles::transpose_of(hidden(layer), n_.width, n_.width));
    transposed_.push_back(Doubles::transpose_of(last(), n_.width, n_.outputs));
  }

  const double *hidden(Index layer) const {
    return w_.hidden + (subnet_ * n_.depth + layer) * n_.width * n_.width;
  }
  const double *last() const { return w_.last + subnet_ * n_.width * n_.outputs; }
  const double *bias(Index layer, Index point) const {
    return layer > 0 ? w_.bias + (subnet_ * n_.depth + layer - 1) * n_.width
                     : w_.task_bias + (n_.task_of(point) * n_.subnets + subnet_) * n_.width;
  }
  Rows a(Index layer) { return a_.rows(layer % kept_ * most_); }
  Rows h(Index layer) { return h_.rows(layer % kept_ * most_); }
  Rows cosines(Index layer) { return cosines_.rows(layer % kept_ * n_.tile()); }

  const Sizes n_;
  const WeightsOf<double> w_;
  const Index subnet_, width_, most_, kept_;
  const Doubles first_, hidden_, last_;
  Doubles inputs_, y_, a_, h_, cosines_, dh_, da_;
  std::vector<Doubles> transposed_;  // of the matrix that follows each layer of sines
  Index begin_ = 0, count_ = 0;
};

// Adds the network's values at a range of points to result[streams, outputs, points].
inline void values(const Sizes &n, const WeightsOf<double> &w, const double *features, Range range,
                   double *result) {
  for (Index subnet = 0; subnet < n.subnets; ++subnet) {
    Tile tile(n, w, subnet, false);
    for (Index begin = range.begin; begin < range.end; begin += n.tile()) {
      tile.forward(features, begin, range.end);
      tile.add_values(result);
    }
  }
}

// The Jacobian [components, points, stride]. Columns beyond the network's are set to zero.
struct JacobianRows {
  double *data;
  Index components, stride, moving;
};

// `cotangent` is [components, streams, outputs, points].
inline void jacobian(const Sizes &n, const WeightsOf<double> &w, const double *features,
                     Range range, const double *cotangent, JacobianRows out) {
  const Index a_component = n.streams.count * n.outputs * n.points;
  for (Index subnet = 0; subnet < n.subnets; ++subnet) {
    Tile tile(n, w, subnet, true);
    for (Index begin = range.begin; begin < range.end; begin += n.tile()) {
      tile.forward(features, begin, range.end);
      for (Index c = 0; c < out.components; ++c)
        tile.write_rows(cotangent + c * a_component, out.moving,
                        out.data + c * n.points * out.stride, out.stride);
    }
  }
  const Index biases = n.subnets * subnet_columns(n, out.moving);
  for (Index c = 0; c < out.components; ++c)
    for (Index p = range.begin; p < range.end; ++p) {
      double *row = out.data + (c * n.points + p) * out.stride;
      for (Index o = 0; o < n.outputs; ++o)
        row[biases + o] = cotangent[c * a_component + o * n.points + p];
      std::fill(row + biases + n.outputs, row + out.stride, 0.0);
    }
}

}  // namespace mad
