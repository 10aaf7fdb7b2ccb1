// Threads that live for one call, and are joined when they go out of scope.
#pragma once

#include <pthread.h>
#include <sched.h>

#include <mutex>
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
    // The thread may not end before it is placed: glibc would then pin the caller instead.
    const std::lock_guard<std::mutex> placing(placing_);
    threads_.emplace_back([this, task = std::move(task)]() mutable {
      task();
      const std::lock_guard<std::mutex> placed(placing_);
    });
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
  std::mutex placing_;
  std::vector<std::thread> threads_;
};

}  // namespace mad
