// Padded matrices, and one register-blocked product that serves both passes.
#pragma once

#include <algorithm>
#include <vector>

#include "simd.h"

namespace mad {

inline float *line_aligned(float *address) {
  constexpr uintptr_t kBytes = kLine * sizeof(float);
  return address + (-reinterpret_cast<uintptr_t>(address) % kBytes) / sizeof(float);
}

// Row-major and zeroed, with every row starting on a cache line.
class Matrix {
 public:
  Matrix(Index rows, Index columns)
      : rows_(rows),
        columns_(columns),
        stride_(padded(columns)),
        storage_(rows * stride_ + kLine) {}

  float *row(Index index) { return line_aligned(storage_.data()) + index * stride_; }
  const float *row(Index index) const { return const_cast<Matrix *>(this)->row(index); }

  static Matrix copy_of(const float *dense, Index rows, Index columns) {
    Matrix result(rows, columns);
    for (Index i = 0; i < rows; ++i) std::copy_n(dense + i * columns, columns, result.row(i));
    return result;
  }

  static Matrix transpose_of(const float *dense, Index rows, Index columns) {
    Matrix result(columns, rows);
    for (Index j = 0; j < columns; ++j) {
      float *to = result.row(j);
      for (Index i = 0; i < rows; ++i) to[i] = dense[i * columns + j];
    }
    return result;
  }

  // Adds this matrix to an unpadded one whose rows lie `dense_stride` apart.
  void add_to(float *dense, Index dense_stride) const {
    for (Index i = 0; i < rows_; ++i) {
      const float *from = row(i);
      float *to = dense + i * dense_stride;
      Index j = 0;
      for (; j + kLanes <= columns_; j += kLanes) store(to + j, load(to + j) + load(from + j));
      for (; j < columns_; ++j) to[j] += from[j];
    }
  }

 private:
  Index rows_, columns_, stride_;
  std::vector<float> storage_;
};

// The left factor is read one number at a time, so any two strides will do.
struct Strided {
  const float *data;
  Index row_stride, column_stride;

  Strided transposed() const { return {data, column_stride, row_stride}; }
};

// Memory to draw into the cache, a line at a time, while a product keeps the multipliers busy.
struct Prefetch {
  const float *next = nullptr, *end = nullptr;
};

// result[rows, columns] (+)= left[rows, depth] · right[depth, columns], with `columns` padded.
struct Product {
  float *result;
  Strided left;
  const float *right;
  Index rows, depth, columns;
  bool accumulate = false;
  Prefetch prefetch = {};

  void run() { panels<(kRegisters >= 32 ? 4 : 2)>(0); }

 private:
  // Covers the columns with panels of kVectors vectors, and what is left with narrower ones.
  template <int kVectors>
  void panels(Index column) {
    constexpr int kRows = std::min(kRegisters * 3 / 4 / kVectors, kVectors == 1 ? 8 : 12);
    for (; column + kVectors * kLanes <= columns; column += kVectors * kLanes)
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
    const float *a = left.data + row * down, *b = right + column, *ahead = prefetch.next;
    float *c = result + row * stride + column;
    Vec sum[kRows][kVectors];
#pragma GCC unroll 12
    for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
      for (int j = 0; j < kVectors; ++j)
        sum[i][j] = accumulate ? load(c + i * stride + j * kLanes) : Vec{};

    for (Index k = 0; k < depth; ++k, a += along, b += stride) {
      if (k % 2 == 0 && ahead < prefetch.end) {
        __builtin_prefetch(ahead, 0, 2);
        ahead += kLine;
      }
#pragma GCC unroll 12
      for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
        for (int j = 0; j < kVectors; ++j) sum[i][j] += a[i * down] * load(b + j * kLanes);
    }

#pragma GCC unroll 12
    for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 4
      for (int j = 0; j < kVectors; ++j) store(c + i * stride + j * kLanes, sum[i][j]);
    prefetch.next = ahead;
  }
};

}  // namespace mad
