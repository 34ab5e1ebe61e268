#include "watcher.h"

#include <poll.h>
#include <uv.h>

#include "arguments.h"
#include "descriptor.h"
#include "handle.h"

namespace meteorcap::sys {
namespace {

class Watcher {
 public:
  Watcher(std::shared_ptr<Descriptor> descriptor, const Napi::Function& listener)
      : descriptor_(std::move(descriptor)), listener_(Napi::Persistent(listener)) {
    uv_loop_t* loop = nullptr;
    napi_get_uv_event_loop(listener.Env(), &loop);
    auto poll = std::make_unique<uv_poll_t>();
    if (uv_poll_init(loop, poll.get(), descriptor_->fd()) != 0) return;
    poll_ = poll.release();
    poll_->data = this;
    // Whoever waits for a frame keeps the process alive; a capture that nobody reads does not.
    uv_unref(reinterpret_cast<uv_handle_t*>(poll_));
  }
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;
  ~Watcher() {
    if (poll_ == nullptr) return;
    uv_close(reinterpret_cast<uv_handle_t*>(poll_),
             [](uv_handle_t* closed) { delete reinterpret_cast<uv_poll_t*>(closed); });
  }

  bool valid() const { return poll_ != nullptr; }

  void Watch(uint32_t events) {
    const int wanted = ((events & POLLIN) != 0 ? UV_READABLE : 0) |
                       ((events & POLLOUT) != 0 ? UV_WRITABLE : 0) |
                       ((events & POLLPRI) != 0 ? UV_PRIORITIZED : 0);
    uv_poll_start(poll_, wanted, OnReady);
  }

 private:
  // Plain Node-API calls: they fail quietly in a worker that is being terminated, where the wrappers throw.
  static void OnReady(uv_poll_t* poll, int status, int /*events*/) {
    const auto* self = static_cast<Watcher*>(poll->data);
    napi_env env = self->listener_.Env();
    const Napi::HandleScope scope(env);
    napi_value listener = nullptr;
    napi_value failed = nullptr;
    napi_get_reference_value(env, self->listener_, &listener);
    napi_get_boolean(env, status < 0, &failed);
    // The listener may destroy this watcher.
    napi_make_callback(env, nullptr, listener, listener, 1, &failed, nullptr);
    bool threw = false;
    napi_value error = nullptr;
    if (napi_is_exception_pending(env, &threw) == napi_ok && threw) {
      napi_get_and_clear_last_exception(env, &error);
      napi_fatal_exception(env, error);
    }
  }

  std::shared_ptr<Descriptor> descriptor_;
  Napi::FunctionReference listener_;
  uv_poll_t* poll_ = nullptr;
};

// (descriptor, listener) => watcher, or undefined where the loop cannot watch this descriptor
Napi::Value CreateWatcher(const Napi::CallbackInfo& info) {
  auto watcher = std::make_shared<Watcher>(Handle::Get<Descriptor>(info[0]), info[1].As<Napi::Function>());
  return watcher->valid() ? Handle::Wrap(info.Env(), watcher) : info.Env().Undefined();
}

// (watcher, events) => void. The events are poll(2)'s; none stops the watch.
void Watch(const Napi::CallbackInfo& info) { Handle::Get<Watcher>(info[0])->Watch(ToUint32(info[1])); }

}  // namespace

void ExportWatcher(Napi::Env env, Napi::Object exports) {
  exports["createWatcher"] = Napi::Function::New<CreateWatcher>(env);
  exports["watch"] = Napi::Function::New<Watch>(env);
}

}  // namespace meteorcap::sys
