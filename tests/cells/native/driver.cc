// Runs the operator on awkward shapes in buffers of exact size, for sanitizers and other CPUs.
// Checks each gradient against a central difference, and that wrong shapes are refused.
#include <cmath>
#include <cstdio>
#include <random>

#include "operator.cc"

struct Array {
  std::vector<int64_t> shape;
  std::vector<float> values;
};

static std::mt19937 engine(0);

static Array random_array(std::vector<int64_t> shape, float deviation) {
  int64_t size = 1;
  for (int64_t length : shape) size *= length;
  Array array{shape, std::vector<float>(size)};
  for (float &value : array.values) value = std::normal_distribution<float>(0, deviation)(engine);
  return array;
}

static int call(decltype(Forward) pass, std::vector<int32_t> plan, std::vector<Array *> arrays) {
  int64_t plan_size = plan.size();
  std::vector<void *> data{plan.data()};
  std::vector<int> ranks{1};
  std::vector<int64_t *> shapes{&plan_size};
  std::vector<const char *> types{"int32"};
  for (Array *array : arrays) {
    data.push_back(array->values.data());
    ranks.push_back(array->shape.size());
    shapes.push_back(array->shape.data());
    types.push_back("float32");
  }
  return pass(data.size(), data.data(), ranks.data(), shapes.data(), types.data(), nullptr,
              nullptr);
}

static double dot(const Array &a, const Array &b) {
  double sum = 0;
  for (size_t k = 0; k < a.values.size(); ++k) sum += double(a.values[k]) * b.values[k];
  return sum;
}

static bool passes(int64_t tasks, int64_t points, int64_t subnets, int64_t depth, int64_t width,
                   int64_t outputs, int64_t streams, std::vector<int32_t> plan) {
  const float unit = 1 / std::sqrt(float(width));
  Array x = random_array({streams, points, 3}, 0.5f),
        y = random_array({streams, outputs, points}, 1);
  Array upstream = random_array(y.shape, 1);
  Array tape =
      random_array({subnets * (depth + 1) * points * streams * mad::padded(width) + 16}, 1);
  std::vector<Array> w{
      random_array({subnets, 3, width}, 0.5f), random_array({tasks, subnets, width}, 1),
      random_array({subnets, depth, width, width}, unit), random_array({subnets, depth, width}, 1),
      random_array({subnets, width, outputs}, unit)};
  std::vector<Array> g = w;
  const std::vector<Array *> forward{&x, &w[0], &w[1], &w[2], &w[3], &w[4], &y, &tape};
  const std::vector<Array *> backward{&x,        &w[0], &w[1], &w[2], &w[3], &w[4], &tape,
                                      &upstream, &g[0], &g[1], &g[2], &g[3], &g[4]};
  if (call(Forward, plan, forward) || call(Backward, plan, backward)) return false;

  for (const auto &[pass, arrays] : {std::pair{Forward, forward}, std::pair{Backward, backward}})
    for (Array *array : arrays) {
      array->shape.back() += 5;
      const bool is_refused = call(pass, plan, arrays) == 1;
      array->shape.back() -= 5;
      if (!is_refused) return false;
    }
  if (!call(Forward, {1, int32_t(streams), 1, 1}, forward) || !call(Forward, {0}, forward))
    return false;

  for (size_t block = 0; block < w.size(); ++block) {
    const Array centre = w[block];
    const double norm = std::sqrt(dot(g[block], g[block])), step = 1e-2;
    double change = 0;
    for (double sign : {1, -1}) {
      for (size_t k = 0; k < centre.values.size(); ++k)
        w[block].values[k] = centre.values[k] + sign * step * g[block].values[k] / norm;
      call(Forward, plan, forward);
      change += sign * dot(y, upstream);
    }
    w[block] = centre;
    if (!(std::abs(change / (2 * step) / norm - 1) < 5e-3)) return false;
  }
  return true;
}

// Threads with nothing to do end as early as a thread can.
static bool caller_keeps_its_cores() {
  cpu_set_t before, after;
  sched_getaffinity(0, sizeof before, &before);
  for (int k = 0; k < 3000; ++k) mad::Workers().start([] {});
  sched_getaffinity(0, sizeof after, &after);
  return CPU_EQUAL(&before, &after);
}

int main() {
  const bool results[] = {
      passes(1, 1, 1, 1, 1, 1, 1, {1}),
      passes(7, 7, 2, 1, 17, 3, 4, {2}),
      passes(3, 51, 1, 3, 47, 19, 4, {2, 3, 1, 1, 3, 2, 2}),
      passes(5, 215, 1, 2, 83, 1, 5, {3, 3, 1, 2, 4, 2, 2}),
      caller_keeps_its_cores(),
  };
  for (bool result : results) std::puts(result ? "passed" : "FAILED");
}
