#include "ioctl-call.h"

#include <sys/ioctl.h>

#include <cerrno>
#include <cstring>

#include "turn.h"

namespace meteorcap::sys {

size_t EncodedSize(uint32_t request) {
#ifdef IOCPARM_LEN
  return IOCPARM_LEN(request);
#else
  return (request >> 16) & 0x3fff;
#endif
}

int Ioctl(int fd, uint32_t request, void* argument) {
  const Turn turn;
  return ioctl(fd, request, argument) < 0 ? -errno : 0;
}

IoctlCall::IoctlCall(const Napi::Value& request, const Napi::Value& links) : request_(ToUint32(request)) {
  const auto list = links.As<Napi::Array>();
  for (uint32_t i = 0, count = list.Length(); i < count; i += 3) {
    links_.push_back({ToUint32(list[i]), ToUint32(list[i + 1]), ToUint32(list[i + 2])});
  }
}

void IoctlCall::CheckBlocks(Napi::Env env) {
  if (blocks_.empty() || blocks_[0].size < EncodedSize(request_)) {
    throw Napi::RangeError::New(env, "The argument is smaller than its request states");
  }
  // A request that states no size may still write, so it gets no address to write to.
  if (EncodedSize(request_) == 0) blocks_[0] = {nullptr, 0};
  for (const Link& link : links_) {
    if (link.holder >= blocks_.size() || link.target >= blocks_.size()) {
      throw Napi::RangeError::New(env, "A link names a block that is not there");
    }
    Slice(env, blocks_[link.holder], link.offset, sizeof(void*));
  }
}

void IoctlCall::CopyBlocks() {
  copies_.reserve(blocks_.size());
  for (Bytes& block : blocks_) block.data = copies_.emplace_back(block.data, block.data + block.size).data();
}

Napi::Value IoctlCall::BlocksAsBuffers(Napi::Env env) const {
  auto buffers = Napi::Array::New(env, blocks_.size());
  for (uint32_t i = 0; i < blocks_.size(); i++) {
    buffers[i] = Napi::Buffer<uint8_t>::Copy(env, blocks_[i].data, blocks_[i].size);
  }
  return buffers;
}

int IoctlCall::Issue(int fd) const {
  for (const Link& link : links_) {
    std::memcpy(blocks_[link.holder].data + link.offset, &blocks_[link.target].data, sizeof(void*));
  }
  const int result = Ioctl(fd, request_, blocks_[0].data);
  for (const Link& link : links_) std::memset(blocks_[link.holder].data + link.offset, 0, sizeof(void*));
  return result;
}

}  // namespace meteorcap::sys
