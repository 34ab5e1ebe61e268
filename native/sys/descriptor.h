#pragma once

#include <cstdint>
#include <string>

namespace meteorcap::sys {

// Whoever uses the number holds a share, so it is never closed, and reused, under them.
class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  int fd() const { return fd_; }

  // Names an ioctl that takes an int, to issue just before the descriptor closes or the process exits.
  // It is left out if the file `witness` has gone by then.
  void SetLastRequest(uint32_t request, int argument, std::string witness) const;

 private:
  int fd_;
};

}  // namespace meteorcap::sys
