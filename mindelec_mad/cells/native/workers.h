// Threads that live for one call, and are joined when they go out of scope.
#pragma once

#include <pthread.h>
#include <sched.h>

#include <thread>
#include <vector>

namespace mad {

class Workers {
 public:
  ~Workers() {
    for (auto &thread : threads_) thread.join();
  }

  template <class Task>
  void start(Task task) {
    threads_.emplace_back(std::move(task));
    // MindSpore's idle threads spin, so every core looks busy and Linux would often queue the
    // new thread behind its parent.
    cpu_set_t others;
    const int here = sched_getcpu();
    if (here < 0 || here >= CPU_SETSIZE || sched_getaffinity(0, sizeof others, &others)) return;
    CPU_CLR(here, &others);
    if (CPU_COUNT(&others))
      pthread_setaffinity_np(threads_.back().native_handle(), sizeof others, &others);
  }

 private:
  std::vector<std::thread> threads_;
};

}  // namespace mad
