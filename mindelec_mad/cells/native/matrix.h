// Padded matrices, and one register-blocked product that serves both passes.
#pragma once

#include <algorithm>
#include <vector>

#include "simd.h"

namespace mad {

template <class Real>
Real *line_aligned(Real *address) {
  constexpr uintptr_t kBytes = kLineOf<Real> * sizeof(Real);
  return address + (-reinterpret_cast<uintptr_t>(address) % kBytes) / sizeof(Real);
}

template <class Real>
void add_row(Real *to, const Real *from, Index count) {
  Index k = 0;
  for (; k + kLanesOf<Real> <= count; k += kLanesOf<Real>)
    store(to + k, load(to + k) + load(from + k));
  for (; k < count; ++k) to[k] += from[k];
}

// Row-major and zeroed, with every row starting on a cache line.
template <class Real>
class MatrixOf {
 public:
  MatrixOf(Index rows, Index columns)
      : rows_(rows),
        columns_(columns),
        stride_(padded_as<Real>(columns)),
        storage_(rows * stride_ + kLineOf<Real>) {}

  Real *row(Index index) { return line_aligned(storage_.data()) + index * stride_; }
  const Real *row(Index index) const { return const_cast<MatrixOf *>(this)->row(index); }

  static MatrixOf copy_of(const Real *dense, Index rows, Index columns) {
    MatrixOf result(rows, columns);
    for (Index i = 0; i < rows; ++i) std::copy_n(dense + i * columns, columns, result.row(i));
    return result;
  }

  static MatrixOf transpose_of(const Real *dense, Index rows, Index columns) {
    MatrixOf result(columns, rows);
    for (Index j = 0; j < columns; ++j) {
      Real *to = result.row(j);
      for (Index i = 0; i < rows; ++i) to[i] = dense[i * columns + j];
    }
    return result;
  }

  // Adds this matrix to an unpadded one whose rows lie `dense_stride` apart.
  void add_to(Real *dense, Index dense_stride) const {
    for (Index i = 0; i < rows_; ++i) add_row(dense + i * dense_stride, row(i), columns_);
  }

 private:
  Index rows_, columns_, stride_;
  std::vector<Real> storage_;
};

// The left factor is read one number at a time, so any two strides will do.
template <class Real>
struct StridedOf {
  const Real *data;
  Index row_stride, column_stride;

  StridedOf transposed() const { return {data, column_stride, row_stride}; }
};

// Memory to draw into the cache, a line at a time, while a product keeps the multipliers busy.
template <class Real>
struct PrefetchOf {
  const Real *next = nullptr, *end = nullptr;
};

// result[rows, columns] (+)= left[rows, depth] · right[depth, columns], with `columns` padded.
template <class Real>
struct ProductOf {
  Real *result;
  StridedOf<Real> left;
  const Real *right;
  Index rows, depth, columns;
  bool accumulate = false;
  PrefetchOf<Real> prefetch = {};

  void run() { panels<(kRegisters >= 32 ? 4 : 2)>(0); }

 private:
  // Covers the columns with panels of kVectors vectors, and what is left with narrower ones.
  template <int kVectors>
  void panels(Index column) {
    constexpr int kRows = std::min(kRegisters * 3 / 4 / kVectors, kVectors == 1 ? 8 : 12);
    for (; column + kVectors * kLanesOf<Real> <= columns; column += kVectors * kLanesOf<Real>)
      blocks<kRows, kVectors>(0, column);
    if constexpr (kVectors > 1) panels<kVectors - 1>(column);
  }

  template <int kRows, int kVectors>
  void blocks(Index row, Index column) {
    for (; row + kRows <= rows; row += kRows) block<kRows, kVectors>(row, column);
    if constexpr (kRows > 1) blocks<(kRows > 4 ? kRows * 2 / 3 : kRows / 2), kVectors>(row, column);
  }

  // The sums of one block stay in registers for the whole depth.
  template <int kRows, int kVectors>
  void block(Index row, Index column) {
    const Index stride = columns, down = left.row_stride, along = left.column_stride;
    const Real *a = left.data + row * down, *b = right + column, *ahead = prefetch.next;
    Real *c = result + row * stride + column;
    VectorOf<Real> sum[kRows][kVectors];
#pragma GCC unroll 12
    for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
      for (int j = 0; j < kVectors; ++j)
        sum[i][j] = accumulate ? load(c + i * stride + j * kLanesOf<Real>) : VectorOf<Real>{};

    for (Index k = 0; k < depth; ++k, a += along, b += stride) {
      if (k % 2 == 0 && ahead < prefetch.end) {
        __builtin_prefetch(ahead, 0, 2);
        ahead += kLineOf<Real>;
      }
#pragma GCC unroll 12
      for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
        for (int j = 0; j < kVectors; ++j) sum[i][j] += a[i * down] * load(b + j * kLanesOf<Real>);
    }

#pragma GCC unroll 12
    for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
      for (int j = 0; j < kVectors; ++j) store(c + i * stride + j * kLanesOf<Real>, sum[i][j]);
    prefetch.next = ahead;
  }
};

using Matrix = MatrixOf<float>;
using Strided = StridedOf<float>;
using Prefetch = PrefetchOf<float>;
using Product = ProductOf<float>;

}  // namespace mad
