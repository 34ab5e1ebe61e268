#include "device-thread.h"

#include <cerrno>
#include <chrono>
#include <new>
#include <utility>

#include "signals.h"
#include "turn.h"

namespace meteorcap::sys {
namespace {

// What the work held is let go here too, as closing a descriptor can sleep.
DeviceThread::Result Perform(DeviceThread::Work& pending) {
  const Turn turn;
  const DeviceThread::Work work = std::exchange(pending, nullptr);
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return [](Napi::Env env) { return Napi::Number::New(env, -ENOMEM); };
  }
}

}  // namespace

DeviceThread::DeviceThread(Napi::Env env) : mailbox_(env), thread_(env, [this] { Run(); }) {}

// The thread is at work here only when its environment ends in the middle of a call.
DeviceThread::~DeviceThread() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  changed_.notify_all();
  while (!changed_.wait_for(lock, std::chrono::milliseconds(50), [this] { return !working_; })) Interrupt();
}

Napi::Value DeviceThread::Post(Napi::Env env, Work work) {
  const auto promise = Napi::Promise::Deferred::New(env);
  if (unanswered_++ == 0) mailbox_.KeepLoopAlive(true);
  const std::lock_guard lock(mutex_);
  jobs_.push_back({std::move(work), promise, weak_from_this()});
  changed_.notify_all();
  return promise.Promise();
}

void DeviceThread::Interrupt() {
  ClaimSignal(InterruptSignal());
  thread_.Signal(InterruptSignal());
}

void DeviceThread::Run() {
  sigset_t interrupt;
  sigemptyset(&interrupt);
  sigaddset(&interrupt, InterruptSignal());
  pthread_sigmask(SIG_UNBLOCK, &interrupt, nullptr);

  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return stopping_ || !jobs_.empty(); });
    if (stopping_) return;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    working_ = true;
    lock.unlock();

    Result result = Perform(job.work);
    mailbox_.Send([job = std::move(job), result = std::move(result)](Napi::Env env, Napi::Function) {
      const auto owner = job.owner.lock();
      if (owner && --owner->unanswered_ == 0) owner->mailbox_.KeepLoopAlive(false);
      job.promise.Resolve(result(env));
    });

    lock.lock();
    working_ = false;
    changed_.notify_all();
  }
}

}  // namespace meteorcap::sys
