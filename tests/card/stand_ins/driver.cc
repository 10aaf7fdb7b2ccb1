// The part of libcuda.so.1 that `runtime/cuda.py` calls. The environment says what it answers.
#include <cstdio>
#include <cstdlib>

static int setting(const char *name, int otherwise) {
  const char *text = std::getenv(name);
  return text ? std::atoi(text) : otherwise;
}

extern "C" {
int cuInit(unsigned) { return setting("STAND_IN_STATUS", 0); }
int cuGetErrorString(int, const char **words) { return *words = "no CUDA-capable device", 0; }
int cuDriverGetVersion(int *version) { return *version = setting("STAND_IN_CUDA", 13000), 0; }
int cuDeviceGetCount(int *count) { return *count = setting("STAND_IN_CARDS", 1), 0; }
int cuDeviceGet(int *device, int index) { return *device = index, 0; }
int cuDeviceGetName(char *name, int length, int device) {
  return std::snprintf(name, length, "Stand-in %d", device), 0;
}
int cuDeviceGetAttribute(int *value, int attribute, int) {
  if (attribute == 20) return *value = setting("STAND_IN_MODE", 0), 0;
  const int capability = setting("STAND_IN_CAPABILITY", 90);
  return *value = attribute == 75 ? capability / 10 : capability % 10, 0;
}
}
