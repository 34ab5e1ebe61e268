#pragma once

#include <unistd.h>

namespace meteorcap::sys {

// Whoever uses the number holds a share, so it is never closed, and reused, under them.
class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(fd_); }

  int fd() const { return fd_; }

 private:
  int fd_;
};

}  // namespace meteorcap::sys
