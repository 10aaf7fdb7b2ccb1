// Threads that stay alive between calls, asleep while there is no work.
#pragma once

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace mad {

class Workers {
 public:
  using Work = std::function<void(size_t)>;

  // Runs work(0) here and work(1) to work(parts − 1) beside it. `work` must not throw.
  static void run(size_t parts, const Work &work) {
    if (parts == 1) return work(0);
    // One set for each calling thread, so that callers never wait for each other. A forked
    // child has none of its parent's threads: it leaves their set alone and starts its own.
    thread_local struct Owner {
      Workers *workers = nullptr;
      pid_t process = 0;
      ~Owner() {
        if (process == getpid()) delete workers;
      }
    } owner;
    if (owner.process != getpid()) owner.workers = new Workers, owner.process = getpid();
    owner.workers->share(parts, work);
  }

 private:
  ~Workers() {
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      is_closing_ = true;
    }
    started_.notify_all();
    for (auto &thread : threads_) thread.join();
  }

  void share(size_t parts, const Work &work) {
    std::unique_lock<std::mutex> lock(mutex_);
    while (threads_.size() + 1 < parts) {
      threads_.emplace_back(&Workers::serve, this, threads_.size() + 1, round_);
      avoided_ = -1;
    }
    keep_off_this_core();
    work_ = &work, parts_ = parts, unfinished_ = parts - 1, ++round_;
    lock.unlock();
    started_.notify_all();
    work(0);
    lock.lock();
    finished_.wait(lock, [this] { return unfinished_ == 0; });
  }

  void serve(size_t part, size_t seen) {
    std::unique_lock<std::mutex> lock(mutex_);
    while (true) {
      started_.wait(lock, [&] { return is_closing_ || round_ != seen; });
      if (is_closing_) return;
      seen = round_;
      if (part >= parts_) continue;
      lock.unlock();
      (*work_)(part);
      lock.lock();
      if (--unfinished_ == 0) finished_.notify_one();
    }
  }

  // The idle threads of MindSpore and BLAS spin, so every core looks busy, and Linux would often
  // queue a worker behind its caller.
  void keep_off_this_core() {
    cpu_set_t others;
    const int here = sched_getcpu();
    if (here == avoided_ || here < 0 || here >= CPU_SETSIZE) return;
    if (sched_getaffinity(0, sizeof others, &others)) return;
    avoided_ = here;
    CPU_CLR(here, &others);
    if (CPU_COUNT(&others))
      for (auto &thread : threads_)
        pthread_setaffinity_np(thread.native_handle(), sizeof others, &others);
  }

  std::mutex mutex_;
  std::condition_variable started_, finished_;
  std::vector<std::thread> threads_;
  const Work *work_ = nullptr;
  size_t parts_ = 0, unfinished_ = 0, round_ = 0;
  int avoided_ = -1;
  bool is_closing_ = false;
};

}  // namespace mad
