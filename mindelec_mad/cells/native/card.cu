// The card operator's entry points. They are called from a graph on MindSpore's CPU target, and
// copy in, compute and copy out.
//
// Forward and Backward take the arguments of their namesakes in `operator.cc`, but the tape stays
// on the card. In its place the graph carries one number, a ticket. If a later Forward has taken
// the tape's memory, Backward records it again.
//
// MindSpore would log a pass's failure at length. So a pass that the card fails gives NaN and
// succeeds, and the caller asks `Failure` after each graph.
#include <cstdio>
#include <map>
#include <mutex>
#include <string>

#include "arguments.h"
#include "card_network.h"

namespace mad::card {
namespace {

enum Fault { kNoFault = 0, kOutOfMemory = 1, kOtherFault = 2 };

struct Recording {
  float ticket = 0;  // none
  Tape tape;
  Parcel inputs{kPlan, kShared};
  Buffer features, layers;
};

// MindSpore calls from changing threads, so each entry point takes the lock and selects the card.
struct State {
  std::mutex lock;
  int card = 0, last_ticket = 0;
  std::map<Index, Recording> recordings;  // by the number of streams, to keep a loss's terms apart
  Scratch scratch;
  Parcel result{kResult, kNewTape}, cotangent{kCotangent, kGradients};
  Parcel gradients{kGradients, kGradients + 5};
  Fault fault = kNoFault;
  std::string message;
} state;

const Tape &record_anew(const Arguments &arguments, const Sizes &n, Recording &recording) {
  recording.ticket = 0;
  Tape &tape = recording.tape;
  Parcel &inputs = recording.inputs;
  inputs.upload(arguments);
  tape.n = n;
  tape.n.streams.terms = reinterpret_cast<const ChainTerm *>(inputs[kPlan] + 1);
  tape.weights = inputs.weights(kWeights);
  tape.features = recording.features.reserve(n.subnets * tape.rows() * n.features);
  tape.layers = recording.layers.reserve(2 * (n.depth + 1) * tape.layer_size());
  record(tape, inputs[kFeatures]);
  return tape;
}

void run_forward(const Arguments &arguments, const Sizes &n) {
  Recording &recording = state.recordings[n.streams.count];
  const Tape &tape = record_anew(arguments, n, recording);
  state.result.reserve(arguments);
  read_out(tape, state.scratch, state.result[kResult]);
  state.result.download(arguments);
  state.last_ticket = state.last_ticket % (1 << 24) + 1;  // exact as a float
  *arguments.floats(kNewTape) = recording.ticket = state.last_ticket;
}

void run_backward(const Arguments &arguments, const Sizes &n) {
  Recording &recording = state.recordings[n.streams.count];
  const bool is_kept = recording.ticket && recording.ticket == *arguments.floats(kTape);
  const Tape &tape = is_kept ? recording.tape : record_anew(arguments, n, recording);
  state.cotangent.upload(arguments);
  state.gradients.reserve(arguments);
  backward(tape, state.scratch, state.cotangent[kCotangent], state.gradients.weights(kGradients));
  state.gradients.download(arguments);
}

// Whether the work succeeded. The first fault is kept, since later ones follow from it.
template <class Work>
bool on_card(Work work) {
  const std::lock_guard<std::mutex> guard(state.lock);
  if (state.fault) return false;
  try {
    device::select(state.card);
    work();
  } catch (const std::bad_alloc &) {
    state.fault = kOutOfMemory, state.message = "out of memory";
  } catch (const std::exception &error) {
    state.fault = kOtherFault, state.message = error.what();
  }
  return !state.fault;
}

Status run(void (*pass)(const Arguments &, const Sizes &), const Arguments &arguments,
           const Sizes &n, int first_output) {
  if (!on_card([&] { pass(arguments, n); }))
    for (int slot = first_output; slot < arguments.count; ++slot)
      std::fill_n(arguments.floats(slot), arguments.size(slot), NAN);
  return kDone;
}

}  // namespace
}  // namespace mad::card

using namespace mad;
using namespace mad::card;

#pragma GCC visibility push(default)

extern "C" int Forward(int count, void **data, int *ranks, int64_t **shapes, const char **types,
                       void * /*stream*/, void * /*extra*/) {
  const Arguments arguments{count, data, ranks, shapes, types, "float32"};
  Sizes n;
  Index threads;
  if (!arguments.read_forward(n, threads) || !arguments.is(kNewTape, {1})) return kBadArguments;
  return run(run_forward, arguments, n, kResult);
}

extern "C" int Backward(int count, void **data, int *ranks, int64_t **shapes, const char **types,
                        void * /*stream*/, void * /*extra*/) {
  const Arguments arguments{count, data, ranks, shapes, types, "float32"};
  Sizes n;
  Index threads;
  if (!arguments.read_backward(n, threads) || !arguments.is(kTape, {1})) return kBadArguments;
  return run(run_backward, arguments, n, kGradients);
}

// Chooses this process's card, before any pass.
extern "C" void Open(int card) {
  state.card = card;
  on_card([] { device::free_bytes(); });
}

// The bytes that are free on the card, and those that the passes hold.
extern "C" void Memory(size_t *free, size_t *held) {
  on_card([&] { *free = device::free_bytes(), *held = Buffer::bytes_on_card; });
}

// The first Fault since the last call, with CUDA's words for it.
extern "C" int Failure(char *message, size_t length) {
  const std::lock_guard<std::mutex> guard(state.lock);
  const Fault fault = state.fault;
  if (fault) std::snprintf(message, length, "%s", state.message.c_str());
  state.fault = kNoFault;
  return fault;
}

#pragma GCC visibility pop
