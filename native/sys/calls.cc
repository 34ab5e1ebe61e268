#include "calls.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <vector>

#include "descriptor.h"
#include "device-thread.h"
#include "handle.h"
#include "ioctl-call.h"
#include "region.h"
#include "turn.h"

namespace meteorcap::sys {
namespace {

using Result = DeviceThread::Result;

Result Status(int status) {
  return [status](Napi::Env env) { return Napi::Number::New(env, status); };
}

template <typename T>
Result Wrapped(std::shared_ptr<T> object) {
  return [object](Napi::Env env) { return Handle::Wrap(env, object); };
}

Napi::Value Post(const Napi::CallbackInfo& info, DeviceThread::Work work) {
  return Handle::Get<DeviceThread>(info[0])->Post(info.Env(), std::move(work));
}

// () => thread
Napi::Value StartThread(const Napi::CallbackInfo& info) {
  return Handle::Wrap(info.Env(), std::make_shared<DeviceThread>(info.Env()));
}

// (nodes) => the nodes that the first call in this process named. From now on, calls into devices take turns.
Napi::Value EnterLayer(const Napi::CallbackInfo& info) {
  const std::string nodes = info[0].As<Napi::String>().Utf8Value();
  // Never destroyed, since a worker may ask while the process exits.
  static const auto* const first = new std::string(nodes);
  Turn::Require();
  return Napi::String::New(info.Env(), *first);
}

// (thread) => void
void Interrupt(const Napi::CallbackInfo& info) { Handle::Get<DeviceThread>(info[0])->Interrupt(); }

// (thread, path, writable, blocking) => Promise<descriptor>
Napi::Value Open(const Napi::CallbackInfo& info) {
  const int access = (info[2].ToBoolean() ? O_RDWR : O_RDONLY) | (info[3].ToBoolean() ? 0 : O_NONBLOCK);
  return Post(info, [path = info[1].As<Napi::String>().Utf8Value(), access] {
    const int fd = open(path.c_str(), access | O_CLOEXEC | O_NOCTTY);
    return fd < 0 ? Status(-errno) : Wrapped(std::make_shared<Descriptor>(fd));
  });
}

// (thread, descriptor) => Promise<0>
Napi::Value Close(const Napi::CallbackInfo& info) {
  auto descriptor = Handle::Get<Descriptor>(info[1]);
  Handle::From(info[1]).Reset();
  return Post(info, [last_share = std::move(descriptor)] { return Status(0); });
}

// (thread, descriptor, request, blocks, links) => Promise<[status, blocks]>
Napi::Value IoctlLater(const Napi::CallbackInfo& info) {
  auto call = std::make_shared<IoctlCall>(info[2], info[4]);
  // Every element is fetched before any address is taken, since a getter could detach an earlier one.
  const auto list = info[3].As<Napi::Array>();
  std::vector<Napi::Value> blocks(list.Length());
  for (uint32_t i = 0; i < blocks.size(); i++) blocks[i] = list[i];
  call->SetBlocks(info.Env(), blocks, blocks.size());
  call->CopyBlocks();
  return Post(info, [descriptor = Handle::Get<Descriptor>(info[1]), call]() -> Result {
    return [call, status = call->Issue(descriptor->fd())](Napi::Env env) {
      auto pair = Napi::Array::New(env, 2);
      pair[0U] = Napi::Number::New(env, status);
      pair[1U] = call->BlocksAsBuffers(env);
      return pair;
    };
  });
}

// (descriptor, request, links) => (...blocks) => status, for requests that never sleep. The function does not
// keep the descriptor open.
Napi::Value PrepareIoctl(const Napi::CallbackInfo& info) {
  const std::weak_ptr<Descriptor> weak = Handle::Get<Descriptor>(info[0]);
  const auto call = std::make_shared<IoctlCall>(info[1], info[2]);
  return Napi::Function::New(info.Env(), [weak, call](const Napi::CallbackInfo& blocks) {
    call->SetBlocks(blocks.Env(), blocks, blocks.Length());
    const auto descriptor = weak.lock();
    return Napi::Number::New(blocks.Env(), descriptor ? call->Issue(descriptor->fd()) : -EBADF);
  });
}

static_assert(sizeof(off_t) == 8, "Drivers give offsets of 2 GiB and more: define _FILE_OFFSET_BITS=64");

// (thread, descriptor, offset, size, writable, unlisted) => Promise<region>
Napi::Value Map(const Napi::CallbackInfo& info) {
  const uint32_t offset = ToUint32(info[2]);
  const size_t size = ToUint32(info[3]);
  const bool writable = info[4].ToBoolean();
  const bool unlisted = info[5].ToBoolean();
  return Post(info, [descriptor = Handle::Get<Descriptor>(info[1]), offset, size, writable, unlisted] {
    const int access = writable ? PROT_READ | PROT_WRITE : PROT_READ;
    const auto map_with = [&](size_t lead) {
      return mmap(nullptr, size + lead, access, MAP_SHARED, descriptor->fd(),
                  static_cast<off_t>(offset - lead));
    };
    // The V4L2 layers of libcamera and PipeWire take only the exact offset, and a kernel may take only a
    // page's.
    size_t lead = 0;
    void* start = map_with(lead);
    if (start == MAP_FAILED && errno == EINVAL && size > 0) start = map_with(lead = Region::LeadOf(offset));
    if (start == MAP_FAILED) return Status(-errno);
    // Unmapping no bytes strikes the range off PipeWire's list, and the kernel refuses it. If it succeeds,
    // the layer has lent memory of its own.
    const bool owned = !unlisted || munmap(start, 0) != 0;
    return Wrapped(std::make_shared<Region>(static_cast<uint8_t*>(start) + lead, size, writable, owned));
  });
}

// (thread, descriptor, size) => Promise<Buffer>
Napi::Value Read(const Napi::CallbackInfo& info) {
  return Post(info, [descriptor = Handle::Get<Descriptor>(info[1]), size = ToUint32(info[2])]() -> Result {
    auto bytes = std::make_shared<std::vector<uint8_t>>(size);
    const ssize_t count = read(descriptor->fd(), bytes->data(), size);
    if (count < 0) return Status(-errno);
    return [bytes, count](Napi::Env env) { return Napi::Buffer<uint8_t>::Copy(env, bytes->data(), count); };
  });
}

// (descriptor, request, argument, witness) => void
void SetLastRequest(const Napi::CallbackInfo& info) {
  const uint32_t request = ToUint32(info[1]);
  const auto argument = static_cast<int>(ToUint32(info[2]));
  if (EncodedSize(request) != sizeof(argument))
    throw Napi::RangeError::New(info.Env(), "The request takes no int");
  std::string witness = info[3].As<Napi::String>().Utf8Value();
  Handle::Get<Descriptor>(info[0])->SetLastRequest(request, argument, std::move(witness));
}

// (descriptor, events) => the events that hold now
Napi::Value Poll(const Napi::CallbackInfo& info) {
  pollfd entry{Handle::Get<Descriptor>(info[0])->fd(), static_cast<short>(ToUint32(info[1])), 0};
  return Napi::Number::New(info.Env(), poll(&entry, 1, 0) > 0 ? entry.revents : 0);
}

// (handle) => void
void Dispose(const Napi::CallbackInfo& info) { Handle::From(info[0]).Reset(); }

}  // namespace

void ExportCalls(Napi::Env env, Napi::Object exports) {
  exports["startThread"] = Napi::Function::New<StartThread>(env);
  exports["enterLayer"] = Napi::Function::New<EnterLayer>(env);
  exports["interrupt"] = Napi::Function::New<Interrupt>(env);
  exports["open"] = Napi::Function::New<Open>(env);
  exports["close"] = Napi::Function::New<Close>(env);
  exports["ioctl"] = Napi::Function::New<IoctlLater>(env);
  exports["prepareIoctl"] = Napi::Function::New<PrepareIoctl>(env);
  exports["mmap"] = Napi::Function::New<Map>(env);
  exports["read"] = Napi::Function::New<Read>(env);
  exports["setLastRequest"] = Napi::Function::New<SetLastRequest>(env);
  exports["poll"] = Napi::Function::New<Poll>(env);
  exports["dispose"] = Napi::Function::New<Dispose>(env);
}

}  // namespace meteorcap::sys
