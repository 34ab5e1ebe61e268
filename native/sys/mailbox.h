#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <utility>

namespace meteorcap::sys {

// Carries work from any thread to the JavaScript thread. Its owner stops those threads before destroying it.
class Mailbox {
 public:
  using Letter = std::function<void(Napi::Env, Napi::Function)>;

  explicit Mailbox(Napi::Env env, napi_value callback = nullptr) : env_(env) {
    const napi_status status =
        napi_create_threadsafe_function(env, callback, nullptr, Napi::String::New(env, "meteorcap"), 0, 1,
                                        nullptr, nullptr, nullptr, Deliver, &channel_);
    if (status != napi_ok) throw Napi::Error::New(env);
    KeepLoopAlive(false);
  }
  Mailbox(const Mailbox&) = delete;
  Mailbox& operator=(const Mailbox&) = delete;
  ~Mailbox() { napi_release_threadsafe_function(channel_, napi_tsfn_release); }

  void KeepLoopAlive(bool keep) {
    (keep ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env_, channel_);
  }

  void Send(Letter letter) {
    auto owned = std::make_unique<Letter>(std::move(letter));
    if (napi_call_threadsafe_function(channel_, owned.get(), napi_tsfn_nonblocking) == napi_ok) {
      static_cast<void>(owned.release());
    }
  }

 private:
  static void Deliver(napi_env env, napi_value callback, void* /*context*/, void* data) {
    const std::unique_ptr<Letter> letter(static_cast<Letter*>(data));
    if (env == nullptr) return;
    try {
      (*letter)(env, Napi::Function(env, callback));
    } catch (const Napi::Error& error) {
      error.ThrowAsJavaScriptException();
    }
  }

  napi_env env_;
  napi_threadsafe_function channel_ = nullptr;
};

}  // namespace meteorcap::sys
