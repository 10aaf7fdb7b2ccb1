// The CPU operator's entry points: they check the arguments and share the points among threads.
//
// After the arguments that `arguments.h` lists, the network's passes take
//   Forward:  result, tape                                (outputs)
//   Backward: tape, cotangent, and the five gradients     (two inputs, five outputs)
//   Values:   result                                      (one output)
//   Jacobian: moving, cotangent, jacobian                 (two inputs, one output)
// The first two work in float32 and the others in float64. `moving` is int32: the same number for
// each column of the Jacobian, whose shape MindSpore takes from those of the inputs.
// LatentBackward is Backward for frozen weights: it gives zeros for the three matrices.
//
// The linear block's passes work in float64. After   plan, features, frequencies, phases   they take
//   SineValues: coefficients [outputs, sines], result
//   SineRows:   cotangent, jacobian                       (its first column is left as it is)
#include <future>

#include "arguments.h"
#include "jacobian.h"
#include "network.h"
#include "sines.h"
#include "sums.h"
#include "workers.h"

namespace mad {
namespace {

// Runs `work` on fixed ranges of the points, so that sums come out the same every time.
template <class Work>
auto in_parallel(const Sizes &n, Index threads, Work work) {
  constexpr Index kWorthAThread = 4'000'000;  // multiplications
  const Index cost = n.subnets * std::max<Index>(n.depth * n.width, 16) * n.tape_per_layer(n.points);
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
  Sizes n;
  Index threads;
  if (!arguments.read_forward(n, threads) || !arguments.is(kNewTape, {n.tape_size()}))
    return kBadArguments;

  std::fill_n(arguments.floats(kResult), arguments.size(kResult), 0.0f);
  // MindSpore may move the tape between the passes, so its first number says where it starts.
  float *const buffer = arguments.floats(kNewTape), *const tape = line_aligned(buffer + 1);
  buffer[0] = float(tape - buffer);
  in_parallel(n, threads, [&](Range range) {
    for (Index subnet = 0; subnet < n.subnets; ++subnet)
      forward(n, arguments.weights(kWeights), arguments.floats(kFeatures), subnet, range, tape,
              arguments.floats(kResult));
    return true;
  });
  return kDone;
}

template <bool kLatentsOnly>
Status run_backward(const Arguments &arguments) {
  Sizes n;
  Index threads;
  if (!arguments.read_backward(n, threads) || !arguments.is(kTape, {n.tape_size()}))
    return kBadArguments;
  const float *const buffer = arguments.floats(kTape);
  if (!(buffer[0] >= 1 && buffer[0] <= kLine)) return kBadArguments;

  const auto parts = in_parallel(n, threads, [&](Range range) {
    std::vector<Gradient> subnets;
    for (Index subnet = 0; subnet < n.subnets; ++subnet)
      subnets.push_back(backward(n, arguments.weights(kWeights), arguments.floats(kFeatures),
                                 subnet, range, buffer + Index(buffer[0]),
                                 arguments.floats(kCotangent), kLatentsOnly));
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
  constexpr int kMoving = kShared, kRows = kShared + 2;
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
      !arguments.is(kCotangent, {out.components, n.streams.count, n.outputs, n.points}) ||
      !arguments.is(kRows, {out.components, n.points, out.stride}))
    return kBadArguments;
  in_parallel(n, threads, [&](Range range) {
    jacobian(n, arguments.precise_weights(), arguments.doubles(kFeatures), range,
             arguments.doubles(kCotangent), out);
    return true;
  });
  return kDone;
}

// Calls `use(sines, point)` at every point.
template <class Use>
Status at_each_point(const Arguments &arguments, const Sizes &n, Index threads, Use use) {
  in_parallel(n, threads, [&](Range range) {
    Sines sines(n, arguments.doubles(kFrequencies), arguments.doubles(kPhases));
    for (Index point = range.begin; point < range.end; ++point) {
      sines.move_to(arguments.doubles(kFeatures), point);
      use(sines, point);
    }
    return true;
  });
  return kDone;
}

Status run_sine_values(const Arguments &arguments) {
  Sizes n;
  Index threads;
  if (!arguments.read_sines(n, threads) || arguments.ranks[kSineInput] != 2) return kBadArguments;
  n.outputs = arguments.shapes[kSineInput][0];
  if (!arguments.is(kSineInput, {n.outputs, n.width}) || !arguments.are_values(kSineResult, n))
    return kBadArguments;
  const auto coefficients =
      Sines::Doubles::copy_of(arguments.doubles(kSineInput), n.outputs, n.width);
  return at_each_point(arguments, n, threads, [&](Sines &sines, Index point) {
    sines.write_values(coefficients, point, arguments.doubles(kSineResult));
  });
}

Status run_sine_rows(const Arguments &arguments) {
  Sizes n;
  Index threads;
  if (!arguments.read_sines(n, threads) || arguments.ranks[kSineInput] != 4) return kBadArguments;
  n.outputs = arguments.shapes[kSineInput][2];
  const Index components = arguments.shapes[kSineInput][0], columns = 1 + n.width * n.outputs;
  if (!arguments.is(kSineInput, {components, n.streams.count, n.outputs, n.points}) ||
      !arguments.is(kSineResult, {components, n.points, columns}))
    return kBadArguments;
  return at_each_point(arguments, n, threads, [&](Sines &sines, Index point) {
    for (Index c = 0; c < components; ++c)
      sines.write_row(arguments.doubles(kSineInput) + c * n.streams.count * n.outputs * n.points,
                      point, arguments.doubles(kSineResult) + (c * n.points + point) * columns + 1);
  });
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

#define MAD_EXPORT(name, pass, real)                                                            \
  extern "C" int name(int count, void **data, int *ranks, int64_t **shapes, const char **types, \
                      void * /*stream*/, void * /*extra*/) {                                    \
    return mad::guarded(mad::pass, {count, data, ranks, shapes, types, real});                  \
  }

MAD_EXPORT(Forward, run_forward, "float32")
MAD_EXPORT(Backward, run_backward<false>, "float32")
MAD_EXPORT(LatentBackward, run_backward<true>, "float32")
MAD_EXPORT(Values, run_values, "float64")
MAD_EXPORT(Jacobian, run_jacobian, "float64")
MAD_EXPORT(SineValues, run_sine_values, "float64")
MAD_EXPORT(SineRows, run_sine_rows, "float64")
MAD_EXPORT(Bias, run_bias, "float32")
MAD_EXPORT(BiasAdjoint, run_bias_adjoint, "float32")
MAD_EXPORT(Forms, run_forms, "float32")
MAD_EXPORT(FormsAdjoint, run_forms_adjoint, "float32")
MAD_EXPORT(MeanSquares, run_mean_squares, "float32")
MAD_EXPORT(MeanSquaresAdjoint, run_mean_squares_adjoint, "float32")
