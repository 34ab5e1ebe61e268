#pragma once

#include <napi.h>

#include <memory>
#include <utility>

namespace meteorcap::sys {

// JavaScript's share in a native object. It ends on request, on garbage collection, or with the environment.
class Handle {
 public:
  template <typename T>
  static Napi::Value Wrap(Napi::Env env, std::shared_ptr<T> object) {
    auto handle = std::make_unique<Handle>(env, std::move(object), &kind_of<T>);
    auto external = Napi::External<Handle>::New(env, handle.get(), [](Napi::Env, Handle* h) { delete h; });
    static_cast<void>(handle.release());
    external.TypeTag(&kTag);
    return external;
  }

  static Handle& From(const Napi::Value& value) {
    const auto external = value.As<Napi::External<Handle>>();
    if (!value.IsExternal() || !external.CheckTypeTag(&kTag)) {
      throw Napi::TypeError::New(value.Env(), "Expected a handle");
    }
    return *external.Data();
  }

  template <typename T>
  static std::shared_ptr<T> Get(const Napi::Value& value) {
    const Handle& handle = From(value);
    if (handle.kind_ != &kind_of<T> || !handle.object_) {
      throw Napi::TypeError::New(value.Env(), "The handle is closed, or of another kind");
    }
    return std::static_pointer_cast<T>(handle.object_);
  }

  // Hooks run newest first, so an object goes before the thread-safe function that it made.
  Handle(napi_env env, std::shared_ptr<void> object, const void* kind)
      : env_(env), object_(std::move(object)), kind_(kind) {
    napi_add_env_cleanup_hook(env_, OnCleanup, this);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { Reset(); }

  // Tells the garbage collector what it would gain by collecting this handle.
  void Charge(int64_t bytes) {
    int64_t total = 0;
    napi_adjust_external_memory(env_, bytes - charged_, &total);
    charged_ = bytes;
  }

  void Reset() {
    if (!object_) return;
    napi_remove_env_cleanup_hook(env_, OnCleanup, this);
    if (charged_ != 0) Charge(0);
    object_.reset();
  }

 private:
  static void OnCleanup(void* self) { static_cast<Handle*>(self)->Reset(); }

  template <typename T>
  static inline char kind_of = 0;
  static constexpr napi_type_tag kTag = {0x6d6574656f726361, 0x705f68616e646c65};

  napi_env env_;
  std::shared_ptr<void> object_;
  const void* kind_;
  int64_t charged_ = 0;
};

}  // namespace meteorcap::sys
