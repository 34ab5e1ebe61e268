#pragma once

#include <napi.h>

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include "mailbox.h"
#include "thread.h"

namespace meteorcap::sys {

// Runs one device's calls in order, off the event loop and off libuv's pool.
class DeviceThread : public std::enable_shared_from_this<DeviceThread> {
 public:
  // Work runs on the thread and returns the step that makes its result on the JavaScript thread.
  using Result = std::function<Napi::Value(Napi::Env)>;
  using Work = std::function<Result()>;

  explicit DeviceThread(Napi::Env env);
  ~DeviceThread();

  Napi::Value Post(Napi::Env env, Work work);

  // Makes a sleeping call fail with EINTR. A call that has yet to fall asleep needs another try.
  void Interrupt();

 private:
  struct Job {
    Work work;
    Napi::Promise::Deferred promise;
    std::weak_ptr<DeviceThread> owner;
  };

  void Run();

  Mailbox mailbox_;
  size_t unanswered_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  bool working_ = false;
  bool stopping_ = false;
  Thread thread_;
};

}  // namespace meteorcap::sys
