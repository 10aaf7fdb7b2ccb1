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

// The float64 values equal the float32 ones, and the Jacobian's rows add up to the gradient.
static bool precise_passes_agree(std::vector<int32_t> plan, std::vector<Array *> forward,
                                 const Array &upstream, const Array &last_gradient) {
  const Array &result = *forward[6], &first = *forward[1], &bias = *forward[4];
  const int64_t subnets = bias.shape[0], depth = bias.shape[1], width = bias.shape[2];
  const int64_t outputs = result.shape[1], points = result.shape[2], moving = width / 2;
  const int64_t a_subnet = (first.shape[1] + 1 + depth * (moving + 1) + outputs) * width;
  const int64_t columns = subnets * a_subnet + outputs;

  std::vector<std::vector<int64_t>> shapes{{int64_t(plan.size())}};
  std::vector<std::vector<double>> numbers(10);
  std::vector<int32_t> rows(columns, moving);
  for (int slot = 1; slot < 8; ++slot) {
    shapes.push_back(forward[slot - 1]->shape);
    numbers[slot].assign(forward[slot - 1]->values.begin(), forward[slot - 1]->values.end());
  }
  const auto run = [&](decltype(Values) pass) {
    std::vector<void *> data;
    std::vector<int> ranks;
    std::vector<int64_t *> sizes;
    std::vector<const char *> types(shapes.size(), "float64");
    for (size_t slot = 0; slot < shapes.size(); ++slot)
      data.push_back(numbers[slot].data()), ranks.push_back(shapes[slot].size()),
          sizes.push_back(shapes[slot].data());
    data[0] = plan.data(), types[0] = "int32";
    if (pass == Jacobian) data[7] = rows.data(), types[7] = "int32";
    return pass(data.size(), data.data(), ranks.data(), sizes.data(), types.data(), nullptr,
                nullptr);
  };
  if (run(Values)) return false;
  for (size_t k = 0; k < result.values.size(); ++k)
    if (!(std::abs(numbers[7][k] - result.values[k]) < 1e-4)) return false;

  shapes[7] = {columns};
  shapes.push_back({1, result.shape[0], outputs, points});
  shapes.push_back({1, points, columns - 1});
  numbers[8].assign(upstream.values.begin(), upstream.values.end());
  numbers[9].resize(points * columns);
  if (run(Jacobian) != 1) return false;
  shapes[9][2] = columns;
  if (run(Jacobian)) return false;
  for (int64_t k = 0; k < width * outputs; ++k) {
    double sum = 0;
    for (int64_t p = 0; p < points; ++p)
      sum += numbers[9][p * columns + a_subnet - width * outputs + k];
    if (!(std::abs(sum - last_gradient.values[k]) < 1e-3)) return false;
  }
  return true;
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
  if (!call(Forward, {1, int32_t(streams), 1, 2, 1, 1, 0, 0}, forward) ||
      !call(Forward, {0}, forward))
    return false;

  // For frozen weights, the gradient that reaches z is the same and the matrices have none.
  const std::vector<Array> whole = g;
  if (call(LatentBackward, plan, backward)) return false;
  for (size_t k = 0; k < g[1].values.size(); ++k)
    if (!(std::abs(g[1].values[k] - whole[1].values[k]) < 1e-4)) return false;
  if (dot(g[0], g[0]) + dot(g[2], g[2]) + dot(g[4], g[4]) != 0) return false;
  g = whole;

  if (!precise_passes_agree(plan, forward, upstream, g[4])) return false;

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

static bool caller_keeps_its_cores() {
  cpu_set_t before, after;
  sched_getaffinity(0, sizeof before, &before);
  for (int k = 0; k < 300; ++k) mad::Workers::run(2 + k % 3, [](size_t) {});
  sched_getaffinity(0, sizeof after, &after);
  return CPU_EQUAL(&before, &after);
}

int main() {
  const bool results[] = {
      passes(1, 1, 1, 1, 1, 1, 1, {1}),
      passes(7, 7, 2, 1, 17, 3, 4, {2}),
      passes(3, 51, 1, 3, 47, 19, 4, {2, 3, 1, 2, 1, 1, 0, 0, 3, 1, 2, 2, 2, 0, 0}),
      passes(5, 215, 1, 2, 83, 1, 5,
             {3, 2, 3, 2, 1, 1, 0, 0, 3, 2, 3, 1, 1, 2, 0, 4, 1, 4, 1, 1, 1, 2}),
      caller_keeps_its_cores(),
  };
  for (bool result : results) std::puts(result ? "passed" : "FAILED");
}
