#include "signals.h"

#include <semaphore.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <mutex>

namespace meteorcap::sys {
namespace {

// Signals belong to the process, so this state does too. It is never freed: a handler may run at any time.
struct Seat {
  std::atomic<bool> taken{false};
  std::atomic<uint32_t> signalled_at{0};
  bool ready = false;
  sem_t wake{};
};
std::array<Seat, 64> seats;

struct Displaced {
  std::atomic<void (*)(int)> plain{nullptr};
  std::atomic<void (*)(int, siginfo_t*, void*)> detailed{nullptr};
};
std::array<Displaced, 2> displaced;
std::mutex setup_mutex;

void OnSignal(int number, siginfo_t* details, void* context) {
  const int saved_errno = errno;
  const bool is_frame = number == FrameSignal();
  if (is_frame) {
    const uint32_t now = static_cast<uint32_t>(MonotonicMicroseconds()) | 1U;
    for (Seat& seat : seats) {
      uint32_t none = 0;
      if (seat.taken && seat.signalled_at.compare_exchange_strong(none, now)) sem_post(&seat.wake);
    }
  }
  const Displaced& next = displaced[is_frame ? 1 : 0];
  if (auto* handler = next.plain.load()) handler(number);
  if (auto* handler = next.detailed.load()) handler(number, details, context);
  errno = saved_errno;
}

}  // namespace

#if defined(SIGRTMAX) && !defined(METEORCAP_NO_REALTIME_SIGNALS)
int InterruptSignal() { return SIGRTMAX - 5; }
int FrameSignal() { return SIGRTMAX - 6; }
#else
int InterruptSignal() { return SIGIO; }
int FrameSignal() { return SIGURG; }
#endif

void ClaimSignal(int number) {
  const std::lock_guard lock(setup_mutex);
  struct sigaction current {};
  sigaction(number, nullptr, &current);
  if (current.sa_sigaction == OnSignal) return;

  const bool is_frame = number == FrameSignal();
  const bool handled = current.sa_handler != SIG_DFL && current.sa_handler != SIG_IGN;
  const bool detailed = (current.sa_flags & SA_SIGINFO) != 0;
  Displaced& next = displaced[is_frame ? 1 : 0];
  next.plain = handled && !detailed ? current.sa_handler : nullptr;
  next.detailed = handled && detailed ? current.sa_sigaction : nullptr;

  struct sigaction ours {};
  ours.sa_sigaction = OnSignal;
  ours.sa_flags = SA_SIGINFO | (is_frame ? SA_RESTART : 0);
  // libuv's handler takes a lock, and counts on no other signal arriving meanwhile.
  sigfillset(&ours.sa_mask);
  sigaction(number, &ours, nullptr);
}

int64_t MonotonicMicroseconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return int64_t{now.tv_sec} * 1000000 + now.tv_nsec / 1000;
}

SignalListener::SignalListener() {
  {
    const std::lock_guard lock(setup_mutex);
    while (valid() && seats[seat_].taken) seat_++;
    // Only on first use, since a semaphore costs a descriptor on NetBSD.
    if (valid() && !seats[seat_].ready) seats[seat_].ready = sem_init(&seats[seat_].wake, 0, 0) == 0;
    if (valid() && seats[seat_].ready) {
      seats[seat_].taken = true;
    } else {
      seat_ = seats.size();
    }
  }
  ClaimSignal(FrameSignal());
}

SignalListener::~SignalListener() {
  if (valid()) seats[seat_].taken = false;
}

bool SignalListener::valid() const { return seat_ < seats.size(); }

std::optional<int64_t> SignalListener::Wait() {
  constexpr long kSecond = 1000000000;
  timespec deadline{};
  clock_gettime(CLOCK_REALTIME, &deadline);
  deadline.tv_nsec += kSecond / 10;
  deadline.tv_sec += deadline.tv_nsec / kSecond;
  deadline.tv_nsec %= kSecond;
  sem_timedwait(&seats[seat_].wake, &deadline);

  const uint32_t signalled_at = seats[seat_].signalled_at.exchange(0);
  if (signalled_at == 0) return std::nullopt;
  // Only 32 bits are lock-free everywhere, so the time is rebuilt from its age.
  const int64_t now = MonotonicMicroseconds() | 1;
  return now - (static_cast<uint32_t>(now) - signalled_at);
}

void SignalListener::Wake() { sem_post(&seats[seat_].wake); }

}  // namespace meteorcap::sys
