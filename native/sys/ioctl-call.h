#pragma once

#include <napi.h>

#include <vector>

#include "arguments.h"

namespace meteorcap::sys {

// One checked ioctl. Block 0 is the argument. Each triple of links (holder, offset, target) asks for the
// address of one block to be written into another, so that no pointer ever comes from JavaScript.
class IoctlCall {
 public:
  IoctlCall(const Napi::Value& request, const Napi::Value& links);

  // No JavaScript may run between this and the next Issue or CopyBlocks, since it could detach a block.
  template <typename Values>
  void SetBlocks(Napi::Env env, const Values& values, size_t count) {
    blocks_.clear();
    for (size_t i = 0; i < count; i++) blocks_.push_back(ToBytes(values[i]));
    CheckBlocks(env);
  }

  // Moves to private copies, which JavaScript cannot detach while another thread uses them.
  void CopyBlocks();
  Napi::Value BlocksAsBuffers(Napi::Env env) const;

  // Returns 0 or a negative errno.
  int Issue(int fd) const;

 private:
  struct Link {
    size_t holder;
    size_t offset;
    size_t target;
  };

  void CheckBlocks(Napi::Env env);

  uint32_t request_;
  std::vector<Bytes> blocks_;
  std::vector<Link> links_;
  std::vector<std::vector<uint8_t>> copies_;
};

// The size of the argument, as the request's number states it.
size_t EncodedSize(uint32_t request);

int Ioctl(int fd, uint32_t request, void* argument);

}  // namespace meteorcap::sys
