// The sums between the last layer and the loss, and their adjoints. MindSpore's CPU kernels take
// longer over them than a card takes over the network. `PortableBias` and `losses/sums.py` define
// them.
#pragma once

#include <numeric>

#include "arguments.h"
#include "simd.h"

namespace mad {

inline void add_products(float *to, const float *a, const float *b, Index count) {
  Index k = 0;
  for (; k + kLanes <= count; k += kLanes) store(to + k, load(to + k) + load(a + k) * load(b + k));
  for (; k < count; ++k) to[k] += a[k] * b[k];
}

// From values[streams, outputs, points] and bias[outputs, 1] to the values with the bias.
inline Status run_bias(const Arguments &arguments) {
  if (arguments.count != 3 || arguments.ranks[0] != 3) return kBadArguments;
  const int64_t *n = arguments.shapes[0];
  if (!arguments.is(0, {n[0], n[1], n[2]}) || !arguments.is(1, {n[1], 1}) ||
      !arguments.is(2, {n[0], n[1], n[2]}))
    return kBadArguments;
  float *value = arguments.floats(2);
  std::copy_n(arguments.floats(0), arguments.size(0), value);
  for (Index output = 0; output < n[1]; ++output)
    for (Index p = 0; p < n[2]; ++p) *value++ += arguments.floats(1)[output];
  return kDone;
}

// From the values' cotangent to the bias's.
inline Status run_bias_adjoint(const Arguments &arguments) {
  if (arguments.count != 2 || arguments.ranks[0] != 3) return kBadArguments;
  const int64_t *n = arguments.shapes[0];
  if (!arguments.is(0, {n[0], n[1], n[2]}) || !arguments.is(1, {n[1], 1})) return kBadArguments;
  for (Index output = 0; output < n[1]; ++output) {
    const float *first = arguments.floats(0) + output * n[2];
    arguments.floats(1)[output] = std::accumulate(first, first + n[2], 0.0);
  }
  return kDone;
}

// The other passes begin with shares[slots, 1], and their points are grouped by slot. This is the
// number of slots, or zero if the first argument is not the shares.
inline Index slots_of(const Arguments &arguments) {
  const bool is_sound = arguments.count > 1 && arguments.ranks[0] == 2 &&
                        arguments.is(0, {arguments.shapes[0][0], 1});
  return is_sound ? arguments.shapes[0][0] : 0;
}

// Runs work(term, coefficients, place in the values, place in the term's forms, count) for each run
// of points. The values hold the points of all terms, joined slot by slot.
template <class Work>
Status for_each_run(const Arguments &arguments, int values, Index terms, int first_coefficients,
                    int first_forms, Work work) {
  const Index slots = slots_of(arguments);
  if (!slots || arguments.ranks[values] != 3) return kBadArguments;
  const int64_t *shape = arguments.shapes[values];
  const Index rows = shape[0] * shape[1], joined = shape[2];
  if (!arguments.is(values, {shape[0], shape[1], joined})) return kBadArguments;
  Index before = 0;  // the points of the earlier terms
  for (Index term = 0; term < terms; ++term) {
    const int own = first_coefficients + term;
    if (arguments.ranks[own] != 3) return kBadArguments;
    const Index forms = arguments.shapes[own][0], points = arguments.shapes[own][2];
    if (!arguments.is(own, {forms, rows, points}) || points % slots || before + points > joined ||
        !arguments.is(first_forms + term, {forms, points}))
      return kBadArguments;
    const Index count = terms > 1 ? points / slots : points;  // a term alone is one run
    for (Index k = 0; k < rows; ++k)
      for (Index f = 0; f < forms; ++f)
        for (Index run = 0; run * count < points; ++run)
          work(term, arguments.floats(own) + (f * rows + k) * points + run * count,
               k * joined + (run * joined + before) / slots, f * points + run * count, count);
    before += points;
  }
  return before == joined ? kDone : kBadArguments;
}

// From shares, values, each term's coefficients and each term's constants to each term's forms.
inline Status run_forms(const Arguments &arguments) {
  const int terms = (arguments.count - 2) / 3, constants = 2 + terms, forms = constants + terms;
  if (terms < 1 || forms + terms != arguments.count) return kBadArguments;
  for (int term = 0; term < terms; ++term) {
    const Index size = arguments.size(forms + term);
    if (arguments.types[constants + term] != arguments.real ||
        arguments.types[forms + term] != arguments.real || arguments.size(constants + term) != size)
      return kBadArguments;
    std::copy_n(arguments.floats(constants + term), size, arguments.floats(forms + term));
  }
  return for_each_run(arguments, 1, terms, 2, forms,
                      [&](Index term, const float *coefficients, Index value, Index form, Index n) {
                        add_products(arguments.floats(forms + term) + form, coefficients,
                                     arguments.floats(1) + value, n);
                      });
}

// From shares, values, each term's coefficients and each term's cotangent to the values' cotangent.
inline Status run_forms_adjoint(const Arguments &arguments) {
  const int terms = (arguments.count - 3) / 2, cotangents = 2 + terms, out = cotangents + terms;
  if (terms < 1 || out + 1 != arguments.count || arguments.types[out] != arguments.real)
    return kBadArguments;
  std::fill_n(arguments.floats(out), arguments.size(out), 0.0f);
  return for_each_run(arguments, out, terms, 2, cotangents,
                      [&](Index term, const float *coefficients, Index value, Index form, Index n) {
                        add_products(arguments.floats(out) + value, coefficients,
                                     arguments.floats(cotangents + term) + form, n);
                      });
}

// Runs work(term, share of one point, place in the residuals, count) for each run of points. The
// terms' residuals [components, points] follow the shares, and then comes a number for each term.
template <class Work>
Status for_each_slot(const Arguments &arguments, int terms, Work work) {
  const Index slots = slots_of(arguments);
  if (!slots || !arguments.is(1 + terms, {terms})) return kBadArguments;
  for (int term = 0; term < terms; ++term) {
    const int64_t *shape = arguments.shapes[1 + term];
    if (arguments.ranks[1 + term] != 2 || !arguments.is(1 + term, {shape[0], shape[1]}) ||
        shape[1] % slots)
      return kBadArguments;
    const Index count = shape[1] / slots;
    for (Index run = 0; run < shape[0] * slots; ++run)
      work(term, arguments.floats(0)[run % slots] / count, run * count, count);
  }
  return kDone;
}

// From shares and each term's residuals to the mean squares.
inline Status run_mean_squares(const Arguments &arguments) {
  const int terms = arguments.count - 2;
  if (terms < 1 || !arguments.is(1 + terms, {terms})) return kBadArguments;
  float *const means = arguments.floats(1 + terms);
  std::fill_n(means, terms, 0.0f);
  return for_each_slot(arguments, terms, [&](int term, float share, Index first, Index count) {
    const float *r = arguments.floats(1 + term) + first;
    Vec squares{};
    float total = 0;
    Index k = 0;
    for (; k + kLanes <= count; k += kLanes) squares += load(r + k) * load(r + k);
    for (; k < count; ++k) total += r[k] * r[k];
    for (Index lane = 0; lane < kLanes; ++lane) total += squares[lane];
    means[term] += share * total;
  });
}

// From shares, each term's residuals and the mean squares' cotangent to each term's cotangent.
inline Status run_mean_squares_adjoint(const Arguments &arguments) {
  const int terms = (arguments.count - 2) / 2, out = 2 + terms;
  if (terms < 1 || out + terms != arguments.count) return kBadArguments;
  for (int term = 0; term < terms; ++term)
    if (arguments.types[out + term] != arguments.real ||
        arguments.size(out + term) != arguments.size(1 + term))
      return kBadArguments;
  return for_each_slot(arguments, terms, [&](int term, float share, Index first, Index count) {
    const float factor = 2 * share * arguments.floats(1 + terms)[term];
    const float *r = arguments.floats(1 + term) + first;
    std::transform(r, r + count, arguments.floats(out + term) + first,
                   [=](float residual) { return factor * residual; });
  });
}

}  // namespace mad
