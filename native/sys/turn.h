#pragma once

#include <atomic>
#include <mutex>

namespace meteorcap::sys {

// The V4L2 layers of libcamera and PipeWire run inside this process, and are not safe for two threads at
// once. So whoever calls into a device holds a Turn, in any worker. It does nothing until turns are required.
class Turn {
 public:
  static void Require() { required_ = true; }

  Turn() {
    if (required_) lock_ = std::unique_lock(mutex_);
  }

 private:
  static inline std::atomic<bool> required_ = false;
  // A device's thread holds it for a whole job, which may issue a request or close a descriptor.
  static inline std::recursive_mutex mutex_;
  std::unique_lock<std::recursive_mutex> lock_;
};

}  // namespace meteorcap::sys
