#include "pump.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <vector>

#include "descriptor.h"
#include "handle.h"
#include "ioctl-call.h"
#include "mailbox.h"
#include "region.h"
#include "signals.h"
#include "thread.h"

namespace meteorcap::sys {
namespace {

constexpr int kNoSlot = -1;
constexpr size_t kMaxSlots = 32;

// See PumpPlan in lib/kernel/kernel.ts.
struct Plan {
  explicit Plan(const Napi::Object& plan)
      : descriptor(Handle::Get<Descriptor>(plan["descriptor"])),
        source(Handle::Get<Region>(plan["source"])),
        counter_request(ToUint32(plan["counterRequest"])),
        counter_offset(ToUint32(plan["counterOffset"])),
        quiet(ToUint32(plan["quiet"])),
        sweep(ToUint32(plan["sweep"])),
        counter(std::max<size_t>(EncodedSize(counter_request), 64)) {
    const Napi::Env env = plan.Env();
    Slice(env, {counter.data(), counter.size()}, counter_offset, sizeof(uint32_t));
    const auto plane_list = plan.Get("planes").As<Napi::Array>();
    for (uint32_t i = 0; i < plane_list.Length(); i++) {
      total += Slice(env, source->bytes(), total, planes.emplace_back(ToUint32(plane_list[i]))).size;
    }
    const auto slot_list = plan.Get("slots").As<Napi::Array>();
    if (slot_list.Length() > kMaxSlots) throw Napi::RangeError::New(env, "Too many slots");
    for (uint32_t i = 0; i < slot_list.Length(); i++) slots.push_back(CheckedSlot(slot_list[i]));
  }

  std::shared_ptr<Region> CheckedSlot(const Napi::Value& handle) const {
    auto slot = Handle::Get<Region>(handle);
    Slice(handle.Env(), slot->WritableBytes(handle.Env()), 0, total);
    return slot;
  }

  std::shared_ptr<Descriptor> descriptor;
  std::shared_ptr<Region> source;
  uint32_t counter_request;
  size_t counter_offset;
  int64_t quiet;
  int64_t sweep;
  std::vector<uint8_t> counter;
  std::vector<size_t> planes;
  size_t total = 0;
  std::vector<std::shared_ptr<Region>> slots;
};

class Pump {
 public:
  Pump(const Napi::Object& plan, const Napi::Function& listener)
      : plan_(plan), mailbox_(plan.Env(), listener), thread_(plan.Env(), [this] { Run(); }) {}
  Pump(const Pump&) = delete;
  Pump& operator=(const Pump&) = delete;
  ~Pump() {
    stopping_ = true;
    if (signals_.valid()) signals_.Wake();
  }

  bool valid() const { return signals_.valid(); }

  // The thread leaves a used slot alone, so its memory can be replaced without a lock.
  void Free(uint32_t slot, const Napi::Value& replacement) {
    if (slot >= plan_.slots.size() || (used_ & (1U << slot)) == 0) return;
    if (!replacement.IsUndefined()) plan_.slots[slot] = plan_.CheckedSlot(replacement);
    used_ &= ~(1U << slot);
  }

 private:
  void Run() {
    while (valid() && !stopping_) {
      const auto signalled_at = signals_.Wait();
      if (!signalled_at) {
        ClaimSignal(FrameSignal());
        continue;
      }
      const int64_t count = ReadCounter();
      if (count == seen_) continue;
      seen_ = count;
      const int slot = FirstFreeSlot();
      if (count < 0 || plan_.slots.empty()) {
        Report(kNoSlot, count, *signalled_at);
      } else if (slot != kNoSlot) {
        Report(Fill(slot, *signalled_at) ? slot : kNoSlot, count, *signalled_at);
      }
    }
  }

  // The counter, or a negative errno.
  int64_t ReadCounter() {
    const int status = Ioctl(plan_.descriptor->fd(), plan_.counter_request, plan_.counter.data());
    uint32_t count = 0;
    std::memcpy(&count, plan_.counter.data() + plan_.counter_offset, sizeof count);
    return status < 0 ? int64_t{status} : int64_t{count};
  }

  int FirstFreeSlot() const {
    for (size_t slot = 0; slot < plan_.slots.size(); slot++) {
      if ((used_ & (1U << slot)) == 0) return static_cast<int>(slot);
    }
    return kNoSlot;
  }

  bool Fill(int slot, int64_t signalled_at) {
    const bool whole = CopyInTime(plan_.slots[slot]->bytes().data, signalled_at) && ReadCounter() == seen_;
    if (whole) used_ |= 1U << slot;
    return whole;
  }

  // The device rewrites all planes from the top, so the copy goes the same way and must stay ahead of it.
  bool CopyInTime(uint8_t* target, int64_t signalled_at) const {
    constexpr int kBands = 16;
    for (int band = 0; band < kBands; band++) {
      size_t start = 0;
      for (const size_t size : plan_.planes) {
        const size_t from = size / kBands * band;
        const size_t to = band + 1 == kBands ? size : from + size / kBands;
        std::memcpy(target + start + from, plan_.source->bytes().data + start + from, to - from);
        start += size;
      }
      if (MonotonicMicroseconds() > signalled_at + plan_.quiet + plan_.sweep * band / kBands) return false;
    }
    return true;
  }

  void Report(int slot, int64_t count, int64_t time) {
    mailbox_.Send([slot, count, time](Napi::Env env, Napi::Function listener) {
      const auto number = [env](int64_t n) -> napi_value {
        return Napi::Number::New(env, static_cast<double>(n));
      };
      const std::vector<napi_value> arguments = {number(slot), number(count), number(time)};
      napi_call_function(env, listener, listener, arguments.size(), arguments.data(), nullptr);
    });
  }

  Plan plan_;
  Mailbox mailbox_;
  SignalListener signals_;
  int64_t seen_ = ReadCounter();
  std::atomic<uint32_t> used_{0};
  std::atomic<bool> stopping_{false};
  Thread thread_;
};

// (plan, listener) => pump
Napi::Value StartPump(const Napi::CallbackInfo& info) {
  auto pump = std::make_shared<Pump>(info[0].As<Napi::Object>(), info[1].As<Napi::Function>());
  if (!pump->valid()) throw Napi::Error::New(info.Env(), "Too many cards are capturing at once");
  return Handle::Wrap(info.Env(), pump);
}

// (pump, slot, replacement?) => void
void FreeSlot(const Napi::CallbackInfo& info) {
  Handle::Get<Pump>(info[0])->Free(ToUint32(info[1]), info[2]);
}

}  // namespace

void ExportPump(Napi::Env env, Napi::Object exports) {
  exports["frameSignal"] = Napi::Number::New(env, FrameSignal());
  exports["startPump"] = Napi::Function::New<StartPump>(env);
  exports["freeSlot"] = Napi::Function::New<FreeSlot>(env);
}

}  // namespace meteorcap::sys
