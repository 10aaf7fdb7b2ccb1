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
    multiply(a(0), gather_features(n_, features, begin, count_, inputs_), first_.row(0),
             n_.features, width_);
    for (Index layer = 0; layer <= n_.depth; ++layer) {
      if (layer > 0)
        multiply(a(layer), {h(layer - 1), width_, 1}, hidden_.row((layer - 1) * n_.width), n_.width,
                 width_);
      for (Index p = 0; p < count_; ++p)
        add_row(a(layer) + p * n_.streams.count * width_, bias(layer, begin + p), n_.width);
      activate(n_.streams, count_, width_, a(layer), h(layer), cosines(layer));
    }
  }

  // Adds the tile's values to result[streams, outputs, points].
  void add_values(double *result) {
    multiply(y_.row(0), {h(n_.depth), width_, 1}, last_.row(0), n_.width,
             padded_as<double>(n_.outputs));
    for (Index s = 0; s < n_.streams.count; ++s)
      for (Index o = 0; o < n_.outputs; ++o)
        for (Index p = 0; p < count_; ++p)
          result[(s * n_.outputs + o) * n_.points + begin_ + p] +=
              y_.row(p * n_.streams.count + s)[o];
  }

  // Writes this subnet's columns of the tile's rows in jacobian[points, stride]. `cotangent`
  // [streams, outputs, points] is one residual's derivative with respect to the values.
  void write_rows(const double *cotangent, Index moving, double *jacobian, Index stride) {
    const Index streams = n_.streams.count, outputs = padded_as<double>(n_.outputs);
    if (transposed_.empty()) transpose_weights();
    for (Index s = 0; s < streams; ++s)
      for (Index o = 0; o < n_.outputs; ++o)
        for (Index p = 0; p < count_; ++p)
          y_.row(p * streams + s)[o] = cotangent[(s * n_.outputs + o) * n_.points + begin_ + p];

    // The columns are filled from the right, as the pass goes down the layers.
    double *to = jacobian + begin_ * stride + (subnet_ + 1) * subnet_columns(n_, moving);
    to -= n_.width * n_.outputs;
    write_products(to, stride, {h(n_.depth), width_, n_.width}, {y_.row(0), outputs, n_.outputs});
    multiply(dh_.row(0), {y_.row(0), outputs, 1}, transposed_[n_.depth].row(0), n_.outputs, width_);
    for (Index layer = n_.depth; layer >= 0; --layer) {
      activate_adjoint(n_.streams, count_, width_, a(layer), h(layer), cosines(layer), dh_.row(0),
                       da_.row(0));
      to -= n_.width;
      for (Index p = 0; p < count_; ++p)
        std::copy_n(da_.row(p * streams), n_.width, to + p * stride);
      const Rows below = layer > 0
                             ? Rows{h(layer - 1), width_, moving}
                             : Rows{inputs_.row(0), padded_as<double>(n_.features), n_.features};
      to -= below.length * n_.width;
      write_products(to, stride, below, {da_.row(0), width_, n_.width});
      if (layer > 0)
        multiply(dh_.row(0), {da_.row(0), width_, 1}, transposed_[layer - 1].row(0), n_.width,
                 width_);
    }
  }

 private:
  // One row for each point and stream, of which the first `length` numbers count.
  struct Rows {
    const double *data;
    Index stride, length;
  };

  // For each point, the sum over its streams of the outer products of `left` and `right`.
  void write_products(double *to, Index stride, Rows left, Rows right) const {
    const Index streams = n_.streams.count;
    for (Index p = 0; p < count_; ++p) {
      const double *l = left.data + p * streams * left.stride;
      const double *r = right.data + p * streams * right.stride;
      for (Index i = 0; i < left.length; ++i) {
        double *row = to + p * stride + i * right.length;
        Index j = 0;
        for (; j + kLanesOf<double> <= right.length; j += kLanesOf<double>) {
          Wide sum = {};
          for (Index s = 0; s < streams; ++s)
            sum += l[s * left.stride + i] * load(r + s * right.stride + j);
          store(row + j, sum);
        }
        for (; j < right.length; ++j) {
          double sum = 0;
          for (Index s = 0; s < streams; ++s)
            sum += l[s * left.stride + i] * r[s * right.stride + j];
          row[j] = sum;
        }
      }
    }
  }

  void multiply(double *result, StridedOf<double> left, const double *right, Index depth,
                Index columns) const {
    ProductOf<double>{result, left, right, count_ * n_.streams.count, depth, columns}.run();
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
  double *a(Index layer) { return a_.row(layer % kept_ * most_); }
  double *h(Index layer) { return h_.row(layer % kept_ * most_); }
  double *cosines(Index layer) { return cosines_.row(layer % kept_ * n_.tile()); }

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
