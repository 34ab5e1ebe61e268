#include "region.h"

#include <cerrno>
#include <cstring>
#include <memory>

#include "handle.h"

namespace meteorcap::sys {
namespace {

using Share = std::shared_ptr<Region>;

void* MapZeroes(void* at, size_t size, int flags) {
  return mmap(at, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | flags, -1, 0);
}

// (size) => region, or a negative errno
Napi::Value Allocate(const Napi::CallbackInfo& info) {
  const size_t size = ToUint32(info[0]);
  void* start = MapZeroes(nullptr, size, 0);
  if (start == MAP_FAILED) return Napi::Number::New(info.Env(), -errno);
  return Handle::Wrap(info.Env(), std::make_shared<Region>(start, size, true));
}

// (region, offset, size) => a Buffer over the memory, or undefined where the runtime forbids that
Napi::Value View(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  auto share = std::make_unique<Share>(Handle::Get<Region>(info[0]));
  const Bytes bytes = Slice(env, (*share)->WritableBytes(env), ToUint32(info[1]), ToUint32(info[2]));
  const auto finalize = [](napi_env, void*, void* hint) { delete static_cast<Share*>(hint); };
  napi_value view = nullptr;
  const napi_status status =
      napi_create_external_buffer(env, bytes.size, bytes.data, finalize, share.get(), &view);
  if (status != napi_ok) return env.Undefined();
  static_cast<void>(share.release());
  return {env, view};
}

// (arrayBuffer) => void
void Detach(const Napi::CallbackInfo& info) { info[0].As<Napi::ArrayBuffer>().Detach(); }

// (region, offset, target) => void
void CopyOut(const Napi::CallbackInfo& info) {
  const Bytes target = ToBytes(info[2]);
  const Bytes source =
      Slice(info.Env(), Handle::Get<Region>(info[0])->bytes(), ToUint32(info[1]), target.size);
  if (target.size > 0) std::memmove(target.data, source.data, target.size);
}

// (region, offset, source) => void
void CopyIn(const Napi::CallbackInfo& info) {
  const Bytes source = ToBytes(info[2]);
  const Bytes whole = Handle::Get<Region>(info[0])->WritableBytes(info.Env());
  const Bytes target = Slice(info.Env(), whole, ToUint32(info[1]), source.size);
  if (source.size > 0) std::memmove(target.data, source.data, source.size);
}

// (region, offset, clearBits, subtract) => void, atomically, for a word that the kernel writes too
void UpdateWord(const Napi::CallbackInfo& info) {
  const size_t offset = ToUint32(info[1]);
  if (offset % sizeof(uint32_t) != 0) throw Napi::RangeError::New(info.Env(), "The word is not aligned");
  const Bytes whole = Handle::Get<Region>(info[0])->WritableBytes(info.Env());
  auto* word = reinterpret_cast<uint32_t*>(Slice(info.Env(), whole, offset, sizeof(uint32_t)).data);
  __atomic_fetch_and(word, ~ToUint32(info[2]), __ATOMIC_SEQ_CST);
  __atomic_fetch_sub(word, ToUint32(info[3]), __ATOMIC_SEQ_CST);
}

// (region) => 0, or a negative errno. Lets go of the driver's memory but keeps the addresses, since another
// thread may still be reading a detached view. They go with the handle.
Napi::Value Blank(const Napi::CallbackInfo& info) {
  const Bytes pages = Handle::Get<Region>(info[0])->pages();
  const int status = MapZeroes(pages.data, pages.size, MAP_FIXED) == MAP_FAILED ? -errno : 0;
  Handle::From(info[0]).Charge(static_cast<int64_t>(pages.size));
  return Napi::Number::New(info.Env(), status);
}

}  // namespace

void ExportRegion(Napi::Env env, Napi::Object exports) {
  exports["allocate"] = Napi::Function::New<Allocate>(env);
  exports["view"] = Napi::Function::New<View>(env);
  exports["detach"] = Napi::Function::New<Detach>(env);
  exports["copyOut"] = Napi::Function::New<CopyOut>(env);
  exports["copyIn"] = Napi::Function::New<CopyIn>(env);
  exports["updateWord"] = Napi::Function::New<UpdateWord>(env);
  exports["blank"] = Napi::Function::New<Blank>(env);
}

}  // namespace meteorcap::sys
