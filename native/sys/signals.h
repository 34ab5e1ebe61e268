#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace meteorcap::sys {

// Real-time signals where the system has them, since Node cannot listen to those; elsewhere, signals that are
// ignored by default. Our handlers pass a signal on to the one they displaced, and are never removed.
int InterruptSignal();
int FrameSignal();

// Installs our handler, or puts it back if the program has replaced it.
void ClaimSignal(int number);

int64_t MonotonicMicroseconds();

// Wakes one thread on each frame signal. All cards share the signal, so it only says "look".
class SignalListener {
 public:
  SignalListener();
  SignalListener(const SignalListener&) = delete;
  SignalListener& operator=(const SignalListener&) = delete;
  ~SignalListener();

  bool valid() const;

  // When the first signal since the last call came, or nothing after a tenth of a second or a Wake().
  std::optional<int64_t> Wait();
  void Wake();

 private:
  size_t seat_ = 0;
};

}  // namespace meteorcap::sys
