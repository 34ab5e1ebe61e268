#include "descriptor.h"

#include <unistd.h>

#include <cstdlib>
#include <map>
#include <mutex>
#include <utility>

#include "ioctl-call.h"
#include "turn.h"

namespace meteorcap::sys {
namespace {

struct LastRequest {
  uint32_t request;
  int argument;
  std::string witness;
};

void Issue(int fd, LastRequest& last) {
  if (access(last.witness.c_str(), F_OK) == 0) Ioctl(fd, last.request, &last.argument);
}

struct LastRequests {
  std::mutex mutex;
  std::map<int, LastRequest> by_fd;
};

// Never destroyed, since a thread may close a descriptor while the process exits.
LastRequests& Pending() {
  static auto* const pending = new LastRequests;
  return *pending;
}

void IssueAll() {
  const Turn turn;
  const std::lock_guard lock(Pending().mutex);
  for (auto& [fd, last] : Pending().by_fd) Issue(fd, last);
  Pending().by_fd.clear();
}

}  // namespace

Descriptor::~Descriptor() {
  const Turn turn;
  {
    const std::lock_guard lock(Pending().mutex);
    if (auto entry = Pending().by_fd.extract(fd_)) Issue(fd_, entry.mapped());
  }
  close(fd_);
}

void Descriptor::SetLastRequest(uint32_t request, int argument, std::string witness) const {
  [[maybe_unused]] static const int registered = std::atexit(IssueAll);
  const std::lock_guard lock(Pending().mutex);
  Pending().by_fd[fd_] = {request, argument, std::move(witness)};
}

}  // namespace meteorcap::sys
