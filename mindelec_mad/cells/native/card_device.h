// All that the card's passes ask of a device: memory, a function run for every index, and cuBLAS's
// batched product. nvcc builds them for a card. Any other compiler builds them as plain loops, so
// that everything outside this file is tested on a machine without one.
#pragma once

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <new>
#include <stdexcept>

#include "sizes.h"

#ifdef __CUDACC__
#include <cublas_v2.h>
#define MAD_DEVICE __device__
#else
#define MAD_DEVICE
#endif

namespace mad::device {

// The host's memory must be pinned for a card to copy it while the host goes on.
enum Place { kCard, kPinned };

// One factor of a product, as cuBLAS describes it: column-major, `stride` from batch to batch.
struct Factor {
  bool is_transposed;
  const float *data;
  int leading;
  long long stride;
};

#ifdef __CUDACC__

inline void check(cudaError_t status) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // or the next launch would report this one again
  if (status == cudaErrorMemoryAllocation) throw std::bad_alloc();
  throw std::runtime_error(cudaGetErrorString(status));
}

inline void check(cublasStatus_t status) {
  if (status == CUBLAS_STATUS_ALLOC_FAILED) throw std::bad_alloc();
  if (status != CUBLAS_STATUS_SUCCESS) throw std::runtime_error(cublasGetStatusString(status));
}

// In cuBLAS's default mode a float32 product uses no TF32, and repeats to the last bit.
inline cublasHandle_t blas() {
  static cublasHandle_t handle = nullptr;
  if (!handle) check(cublasCreate(&handle));
  return handle;
}

inline void select(int card) { check(cudaSetDevice(card)); }

inline size_t free_bytes() {
  size_t free = 0, total = 0;
  check(cudaMemGetInfo(&free, &total));
  return free;
}

inline void *allocate(Place place, size_t bytes) {
  void *memory = nullptr;
  check(place == kCard ? cudaMalloc(&memory, bytes) : cudaMallocHost(&memory, bytes));
  return memory;
}

inline void release(Place place, void *memory) {
  check(place == kCard ? cudaFree(memory) : cudaFreeHost(memory));
}

// In either direction. All work is on one stream, so a copy comes after what was launched before.
inline void copy(void *to, const void *from, size_t bytes) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault));
}

inline void wait() { check(cudaStreamSynchronize(nullptr)); }

template <class Work>
__global__ void kernel(unsigned count, Work work) {
  const unsigned index = blockIdx.x * blockDim.x + threadIdx.x;
  if (index < count) work(index);
}

template <class Work>
void for_each(unsigned count, Work work) {
  constexpr unsigned kThreads = 256;
  kernel<<<(count + kThreads - 1) / kThreads, kThreads>>>(count, work);
  check(cudaGetLastError());
}

// c[m, n] = a[m, k] · b[k, n] for each batch, with c dense.
inline void product(int m, int n, int k, Factor a, Factor b, float *c, int batches) {
  const float one = 1, zero = 0;
  check(cublasSgemmStridedBatched(blas(), a.is_transposed ? CUBLAS_OP_T : CUBLAS_OP_N,
                                  b.is_transposed ? CUBLAS_OP_T : CUBLAS_OP_N, m, n, k, &one,
                                  a.data, a.leading, a.stride, b.data, b.leading, b.stride, &zero,
                                  c, m, 1LL * m * n, batches));
}

#else

#ifdef MAD_IDLE  // for the benchmark of the host's part in a step
constexpr bool kComputes = false;
#else
constexpr bool kComputes = true;
#endif

inline void select(int /*card*/) {}
inline size_t free_bytes() { return size_t(1) << 33; }

// Filled with NaN, so that a pass which reads what it has not written fails its tests.
inline void *allocate(Place, size_t bytes) {
  void *memory = std::malloc(bytes);
  if (!memory) throw std::bad_alloc();
  return std::memset(memory, kComputes ? 0xff : 0, bytes);
}

inline void release(Place, void *memory) { std::free(memory); }
inline void wait() {}

inline void copy(void *to, const void *from, size_t bytes) {
  if (kComputes) std::memcpy(to, from, bytes);
}

// Backwards, since a card promises no order.
template <class Work>
void for_each(unsigned count, Work work) {
  while (kComputes && count) work(--count);
}

inline void product(int m, int n, int k, Factor a, Factor b, float *c, int batches) {
  if (a.leading < (a.is_transposed ? k : m) || b.leading < (b.is_transposed ? n : k))
    throw std::runtime_error("cuBLAS would refuse these leading dimensions");
  const auto entry = [](const Factor &x, Index batch, Index row, Index column) {
    return x.data[batch * x.stride +
                  (x.is_transposed ? column + row * x.leading : row + column * x.leading)];
  };
  for (Index batch = 0; kComputes && batch < batches; ++batch)
    for (Index j = 0; j < n; ++j, c += m) {
      std::fill_n(c, m, 0.0f);
      for (Index l = 0; l < k; ++l) {
        const float factor = entry(b, batch, l, j);
        for (Index i = 0; i < m; ++i) c[i] += entry(a, batch, i, l) * factor;
      }
    }
}

#endif

}  // namespace mad::device
