// Padded matrices, and one register-blocked product that serves both passes.
#pragma once

#include <algorithm>
#include <type_traits>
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

// The left factor is read one number at a time, so any two strides will do.
template <class Real>
struct StridedOf {
  const Real *data;
  Index row_stride, column_stride;
};

// A view of rows that lie `stride` numbers apart.
template <class Real>
struct RowsOf {
  Real *data;
  Index stride;

  Real *operator[](Index row) const { return data + row * stride; }
  RowsOf from(Index row) const { return {(*this)[row], stride}; }
  RowsOf every(Index step) const { return {data, step * stride}; }
  StridedOf<std::remove_const_t<Real>> strided() const { return {data, stride, 1}; }
  StridedOf<std::remove_const_t<Real>> transposed() const { return {data, 1, stride}; }
  template <class Same = Real, class = std::enable_if_t<!std::is_const_v<Same>>>
  operator RowsOf<const Real>() const {
    return {data, stride};
  }
};
template <class Real>
using ConstRowsOf = RowsOf<std::add_const_t<Real>>;

// Row-major and zeroed, with every row starting on a cache line.
template <class Real>
class MatrixOf {
 public:
  // Rows lie an odd number of lines apart. At a power of two, a column would fall into a few sets
  // of the cache, and evict itself.
  MatrixOf(Index rows, Index columns)
      : rows_(rows),
        columns_(columns),
        stride_(padded_as<Real>(columns) | kLineOf<Real>),
        storage_(rows * stride_ + kLineOf<Real>) {}

  RowsOf<Real> rows(Index first = 0) {
    return {line_aligned(storage_.data()) + first * stride_, stride_};
  }
  ConstRowsOf<Real> rows(Index first = 0) const {
    return const_cast<MatrixOf *>(this)->rows(first);
  }
  Real *row(Index index) { return rows(index).data; }
  const Real *row(Index index) const { return rows(index).data; }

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

// Memory to draw into the cache while a product keeps the multipliers busy.
template <class Real>
struct PrefetchOf {
  const Real *next = nullptr, *end = nullptr;
};

// result[rows, columns] (+)= left[rows, depth] · right[depth, columns]. The last vector of a row
// may reach into its padding.
template <class Real>
struct ProductOf {
  RowsOf<Real> result;
  StridedOf<Real> left;
  ConstRowsOf<Real> right;
  Index rows, depth, columns;
  bool accumulate = false;
  PrefetchOf<Real> prefetch = {};

  void run() { panels<(kRegisters >= 32 ? 4 : 2)>(0); }

 private:
  static constexpr Index kWidth = kLanesOf<Real>;  // of a vector

  // Covers the columns with panels of kVectors vectors, and what is left with narrower ones.
  template <int kVectors>
  void panels(Index column) {
    constexpr int kRows = std::min(kRegisters * 3 / 4 / kVectors, kVectors == 1 ? 8 : 12);
    for (; column + (kVectors - 1) * kWidth < columns; column += kVectors * kWidth)
      blocks<kRows, kVectors>(0, column);
    if constexpr (kVectors > 1) panels<kVectors - 1>(column);
  }

  // Covers one panel with blocks of kRows rows, and what is left with lower ones. The sums of a
  // block stay in registers for the whole depth.
  template <int kRows, int kVectors>
  __attribute__((noinline)) void blocks(Index row, Index column) {
    // The innermost loop has no branch, and is not unrolled, which would spill its addresses. The
    // prefetches come between its stretches, at a pace that lasts for most of the product.
    constexpr int kStretch = 16, kLines = std::max<int>(1, 2 * kVectors * kLanes / kLine);
    const Index down = left.row_stride, along = left.column_stride, depth = this->depth;
    const Index b_stride = right.stride, c_stride = result.stride;
    const Real *ahead = prefetch.next;
    // Eight rows go as two blocks of four, since a block of two would wait for its own sums.
    const Index last = rows - kRows - (kRows == 6 && rows % 6 == 2 ? 6 : 0);
    for (; row <= last; row += kRows) {
      const Real *a = left.data + row * down, *b = right.data + column;
      VectorOf<Real> sum[kRows][kVectors] = {};
      for (Index steps = depth; steps > 0; steps -= kStretch) {
        if (ahead < prefetch.end) {
#pragma GCC unroll 8
          for (int line = 0; line < kLines; ++line, ahead += kLineOf<Real>)
            __builtin_prefetch(ahead, 0, 2);
        }
        const Real *const end = b + std::min<Index>(steps, kStretch) * b_stride;
        do {
#pragma GCC unroll 12
          for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
            for (int j = 0; j < kVectors; ++j) sum[i][j] += a[i * down] * load(b + j * kWidth);
          a += along, b += b_stride;
        } while (b != end);
      }

      Real *c = result[row] + column;
      const bool adds = accumulate;
#pragma GCC unroll 12
      for (int i = 0; i < kRows; ++i, c += c_stride)
#pragma GCC unroll 4
        for (int j = 0; j < kVectors; ++j)
          store(c + j * kWidth, adds ? load(c + j * kWidth) + sum[i][j] : sum[i][j]);
    }
    prefetch.next = ahead;
    if constexpr (kRows > 1)
      if (row < rows) blocks<(kRows > 4 ? kRows * 2 / 3 : kRows / 2), kVectors>(row, column);
  }
};

using Matrix = MatrixOf<float>;
using Rows = RowsOf<float>;
using ConstRows = ConstRowsOf<float>;
using Prefetch = PrefetchOf<float>;
using Product = ProductOf<float>;

}  // namespace mad
