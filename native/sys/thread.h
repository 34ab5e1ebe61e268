#pragma once

#include <napi.h>
#include <pthread.h>

#include <csignal>
#include <functional>
#include <utility>

namespace meteorcap::sys {

// Unlike std::thread: a small stack, so that many fit in 32 bits, and every signal blocked from the start.
class Thread {
 public:
  Thread(Napi::Env env, std::function<void()> body) : body_(std::move(body)) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, kStackBytes);
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const int error = pthread_create(&id_, &attributes, Run, this);
    pthread_sigmask(SIG_SETMASK, &previous, nullptr);
    pthread_attr_destroy(&attributes);
    if (error != 0) throw Napi::Error::New(env, "The system refused to start a thread");
  }
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;
  ~Thread() { pthread_join(id_, nullptr); }

  void Signal(int number) const { pthread_kill(id_, number); }

 private:
  static void* Run(void* self) {
    static_cast<Thread*>(self)->body_();
    return nullptr;
  }

  static constexpr size_t kStackBytes = size_t{512} * 1024;
  std::function<void()> body_;
  pthread_t id_{};
};

}  // namespace meteorcap::sys
