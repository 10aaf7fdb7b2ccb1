// The entry points, in MindSpore's convention: they check the arguments and share the points among
// threads.
//
// All take   plan, features, first, task_bias, hidden, bias, last   and then
//   Forward:  result, tape                                (outputs)
//   Backward: tape, upstream, and the five gradients      (two inputs, five outputs)
//   Values:   result                                      (one output)
//   Jacobian: moving, upstream, jacobian                  (two inputs, one output)
// The first two work in float32 and the others in float64. `moving` is int32: the same number for
// each column of the Jacobian, whose shape MindSpore takes from those of the inputs.
// `plan` is int32: the number of threads, then each ChainTerm of the streams.
#include <future>
#include <initializer_list>
#include <string_view>

#include "jacobian.h"
#include "network.h"
#include "workers.h"

namespace mad {
namespace {

enum Status { kDone = 0, kBadArguments = 1, kNoResources = 2 };
enum Slot { kPlan, kFeatures, kWeights, kShared = kWeights + 5 };

struct Arguments {
  int count;
  void **data;
  int *ranks;
  int64_t **shapes;
  const char **types;
  std::string_view real;  // the type that the pass works in

  double *doubles(int slot) const { return static_cast<double *>(data[slot]); }
  WeightsOf<double> precise_weights() const {
    return {doubles(kWeights), doubles(kWeights + 1), doubles(kWeights + 2), doubles(kWeights + 3),
            doubles(kWeights + 4)};
  }
  float *floats(int slot) const { return static_cast<float *>(data[slot]); }
  Weights weights(int slot) const {
    return {floats(slot), floats(slot + 1), floats(slot + 2), floats(slot + 3), floats(slot + 4)};
  }
  Index size(int slot) const {
    Index product = 1;
    for (int axis = 0; axis < ranks[slot]; ++axis) product *= shapes[slot][axis];
    return product;
  }
  bool is(int slot, std::initializer_list<Index> shape) const {
    return types[slot] == real && ranks[slot] == int(shape.size()) &&
           std::equal(shape.begin(), shape.end(), shapes[slot]) && std::min(shape) > 0;
  }
  bool are_weights(int slot, const Sizes &n) const {
    return is(slot, {n.subnets, n.features, n.width}) &&
           is(slot + 1, {n.tasks, n.subnets, n.width}) &&
           is(slot + 2, {n.subnets, n.depth, n.width, n.width}) &&
           is(slot + 3, {n.subnets, n.depth, n.width}) &&
           is(slot + 4, {n.subnets, n.width, n.outputs});
  }

  // Reads the sizes from the arguments that all passes share; false if they disagree.
  bool read(Sizes &n, Index &threads) const {
    constexpr Index kTerm = sizeof(ChainTerm) / sizeof(int32_t);
    if (ranks[kPlan] != 1 || std::string_view(types[kPlan]) != "int32" || size(kPlan) % kTerm != 1)
      return false;
    for (int slot : {int(kFeatures), kWeights + 1, kWeights + 3, kWeights + 4})
      if (ranks[slot] != 3) return false;
    const auto *plan = static_cast<const int32_t *>(data[kPlan]);
    const int64_t *features = shapes[kFeatures], *bias = shapes[kWeights + 3];
    threads = plan[0];
    n = {features[1],
         shapes[kWeights + 1][0],
         features[2],
         bias[0],
         bias[1],
         bias[2],
         shapes[kWeights + 4][2],
         {features[0], reinterpret_cast<const ChainTerm *>(plan + 1), size(kPlan) / kTerm}};
    const auto is_derivative = [&](int32_t stream) { return stream > 0 && stream < features[0]; };
    for (Index t = 0; t < n.streams.term_count; ++t) {
      const ChainTerm &term = n.streams.terms[t];
      if (term.order < 2 || term.order > kHighestOrder || !is_derivative(term.stream) ||
          !std::all_of(term.factors, term.factors + term.order, is_derivative))
        return false;
    }
    return threads > 0 && is(kFeatures, {n.streams.count, n.points, n.features}) &&
           are_weights(kWeights, n) && n.points % n.tasks == 0;
  }
  // A slot with a number for each stream, output and point.
  bool are_values(int slot, const Sizes &n) const {
    return is(slot, {n.streams.count, n.outputs, n.points});
  }
};

// Runs `work` on fixed ranges of the points, so that sums come out the same every time.
template <class Work>
auto in_parallel(const Sizes &n, Index threads, Work work) {
  constexpr Index kWorthAThread = 4'000'000;  // multiplications
  const Index cost = n.subnets * n.depth * n.width * n.tape_per_layer(n.points);
  const Index parts = std::clamp<Index>(cost / kWorthAThread, 1, std::min(threads, n.points));
  const auto range = [&](Index k) {
    return Range{n.points * k / parts, n.points * (k + 1) / parts};
  };

  using Result = decltype(work(Range{}));
  std::vector<std::packaged_task<Result()>> tasks;
  for (Index k = 0; k < parts; ++k) tasks.emplace_back([&, k] { return work(range(k)); });
  Workers::run(parts, [&](size_t k) { tasks[k](); });
  std::vector<Result> results;
  for (auto &task : tasks) results.push_back(task.get_future().get());
  return results;
}

Status run_forward(const Arguments &arguments) {
  constexpr int kResult = kShared, kTape = kShared + 1;
  Sizes n;
  Index threads;
  if (arguments.count != kShared + 2 || !arguments.read(n, threads) ||
      !arguments.are_values(kResult, n) || !arguments.is(kTape, {n.tape_size()}))
    return kBadArguments;

  std::fill_n(arguments.floats(kResult), arguments.size(kResult), 0.0f);
  // MindSpore may move the tape between the passes, so its first number says where it starts.
  float *const buffer = arguments.floats(kTape), *const tape = line_aligned(buffer + 1);
  buffer[0] = float(tape - buffer);
  in_parallel(n, threads, [&](Range range) {
    for (Index subnet = 0; subnet < n.subnets; ++subnet)
      forward(n, arguments.weights(kWeights), arguments.floats(kFeatures), subnet, range, tape,
              arguments.floats(kResult));
    return true;
  });
  return kDone;
}

Status run_backward(const Arguments &arguments) {
  constexpr int kTape = kShared, kUpstream = kShared + 1, kGradients = kShared + 2;
  Sizes n;
  Index threads;
  if (arguments.count != kGradients + 5 || !arguments.read(n, threads) ||
      !arguments.is(kTape, {n.tape_size()}) || !arguments.are_values(kUpstream, n) ||
      !arguments.are_weights(kGradients, n))
    return kBadArguments;
  const float *const buffer = arguments.floats(kTape);
  if (!(buffer[0] >= 1 && buffer[0] <= kLine)) return kBadArguments;

  const auto parts = in_parallel(n, threads, [&](Range range) {
    std::vector<Gradient> subnets;
    for (Index subnet = 0; subnet < n.subnets; ++subnet)
      subnets.push_back(backward(n, arguments.weights(kWeights), arguments.floats(kFeatures),
                                 subnet, range, buffer + Index(buffer[0]),
                                 arguments.floats(kUpstream)));
    return subnets;
  });
  for (int slot = kGradients; slot < arguments.count; ++slot)
    std::fill_n(arguments.floats(slot), arguments.size(slot), 0.0f);
  for (const auto &part : parts)
    for (Index subnet = 0; subnet < n.subnets; ++subnet)
      part[subnet].add_to(n, arguments.weights(kGradients), subnet);
  return kDone;
}

Status run_values(const Arguments &arguments) {
  constexpr int kResult = kShared;
  Sizes n;
  Index threads;
  if (arguments.count != kShared + 1 || !arguments.read(n, threads) ||
      !arguments.are_values(kResult, n))
    return kBadArguments;
  std::fill_n(arguments.doubles(kResult), arguments.size(kResult), 0.0);
  in_parallel(n, threads, [&](Range range) {
    values(n, arguments.precise_weights(), arguments.doubles(kFeatures), range,
           arguments.doubles(kResult));
    return true;
  });
  return kDone;
}

Status run_jacobian(const Arguments &arguments) {
  constexpr int kMoving = kShared, kUpstream = kShared + 1, kRows = kShared + 2;
  Sizes n;
  Index threads;
  if (arguments.count != kShared + 3 || !arguments.read(n, threads) ||
      std::string_view(arguments.types[kMoving]) != "int32" || arguments.size(kMoving) < 1 ||
      arguments.ranks[kRows] != 3)
    return kBadArguments;
  const JacobianRows out{arguments.doubles(kRows), arguments.shapes[kRows][0],
                         arguments.shapes[kRows][2],
                         *static_cast<const int32_t *>(arguments.data[kMoving])};
  if (out.moving < 0 || out.moving > n.width ||
      out.stride < n.subnets * subnet_columns(n, out.moving) + n.outputs ||
      !arguments.is(kUpstream, {out.components, n.streams.count, n.outputs, n.points}) ||
      !arguments.is(kRows, {out.components, n.points, out.stride}))
    return kBadArguments;
  in_parallel(n, threads, [&](Range range) {
    jacobian(n, arguments.precise_weights(), arguments.doubles(kFeatures), range,
             arguments.doubles(kUpstream), out);
    return true;
  });
  return kDone;
}

// No exception may cross into MindSpore's C interface.
int guarded(Status (*pass)(const Arguments &), const Arguments &arguments) {
  try {
    return pass(arguments);
  } catch (const std::exception &) {
    return kNoResources;
  }
}

}  // namespace
}  // namespace mad

extern "C" int Forward(int count, void **data, int *ranks, int64_t **shapes, const char **types,
                       void * /*stream*/, void * /*extra*/) {
  return mad::guarded(mad::run_forward, {count, data, ranks, shapes, types, "float32"});
}

extern "C" int Backward(int count, void **data, int *ranks, int64_t **shapes, const char **types,
                        void * /*stream*/, void * /*extra*/) {
  return mad::guarded(mad::run_backward, {count, data, ranks, shapes, types, "float32"});
}

extern "C" int Values(int count, void **data, int *ranks, int64_t **shapes, const char **types,
                      void * /*stream*/, void * /*extra*/) {
  return mad::guarded(mad::run_values, {count, data, ranks, shapes, types, "float64"});
}

extern "C" int Jacobian(int count, void **data, int *ranks, int64_t **shapes, const char **types,
                        void * /*stream*/, void * /*extra*/) {
  return mad::guarded(mad::run_jacobian, {count, data, ranks, shapes, types, "float64"});
}
