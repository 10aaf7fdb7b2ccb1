// A pass's arguments in the convention of MindSpore's custom operators, and the checks on them.
//
// The network's passes all begin with   plan, features, first, task_bias, hidden, bias, last.
// `plan` is int32: the number of CPU threads, then each ChainTerm of the streams.
#pragma once

#include <initializer_list>
#include <string_view>

#include "sizes.h"

namespace mad {

enum Status { kDone = 0, kBadArguments = 1, kNoResources = 2 };
enum Slot { kPlan, kFeatures, kWeights, kShared = kWeights + 5 };
enum ForwardSlot { kResult = kShared, kNewTape };
enum BackwardSlot { kTape = kShared, kCotangent, kGradients };
enum SineSlot { kFrequencies = kWeights, kPhases, kSineInput, kSineResult };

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
    for (int slot : {kWeights + 1, kWeights + 3, kWeights + 4})
      if (ranks[slot] != 3) return false;
    if (!read_points(n, threads)) return false;
    const int64_t *bias = shapes[kWeights + 3];
    n.tasks = shapes[kWeights + 1][0], n.outputs = shapes[kWeights + 4][2];
    n.subnets = bias[0], n.depth = bias[1], n.width = bias[2];
    return are_weights(kWeights, n) && n.points % n.tasks == 0;
  }
  // The same for the passes of the linear block, whose last argument is the result.
  bool read_sines(Sizes &n, Index &threads) const {
    if (count != kSineResult + 1 || ranks[kPhases] != 1 || !read_points(n, threads)) return false;
    n.width = size(kPhases);
    return is(kFrequencies, {n.features, n.width}) && is(kPhases, {n.width});
  }
  // Reads the plan and the features alone.
  bool read_points(Sizes &n, Index &threads) const {
    constexpr Index kTerm = sizeof(ChainTerm) / sizeof(int32_t);
    if (ranks[kPlan] != 1 || std::string_view(types[kPlan]) != "int32" ||
        size(kPlan) % kTerm != 1 || ranks[kFeatures] != 3)
      return false;
    const auto *plan = static_cast<const int32_t *>(data[kPlan]);
    const int64_t *features = shapes[kFeatures];
    threads = plan[0];
    const Streams streams{features[0], reinterpret_cast<const ChainTerm *>(plan + 1),
                          size(kPlan) / kTerm};
    n = {features[1], 1, features[2], 1, 0, 0, 0, streams};
    const auto is_derivative = [&](int32_t stream) { return stream > 0 && stream < features[0]; };
    for (Index t = 0; t < n.streams.term_count; ++t) {
      const ChainTerm &term = n.streams.terms[t];
      if (term.order < 2 || term.order > kHighestOrder || !is_derivative(term.stream) ||
          !std::all_of(term.factors, term.factors + term.order, is_derivative))
        return false;
    }
    return threads > 0 && is(kFeatures, {n.streams.count, n.points, n.features});
  }
  // A slot with a number for each stream, output and point.
  bool are_values(int slot, const Sizes &n) const {
    return is(slot, {n.streams.count, n.outputs, n.points});
  }
  // Whether these are the arguments of Forward, or of Backward. The caller checks the tape.
  bool read_forward(Sizes &n, Index &threads) const {
    return count == kNewTape + 1 && read(n, threads) && are_values(kResult, n);
  }
  bool read_backward(Sizes &n, Index &threads) const {
    return count == kGradients + 5 && read(n, threads) && are_values(kCotangent, n) &&
           are_weights(kGradients, n);
  }
};

}  // namespace mad
