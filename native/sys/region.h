#pragma once

#include <napi.h>
#include <sys/mman.h>
#include <unistd.h>

#include "arguments.h"
#include "turn.h"

namespace meteorcap::sys {

// A mapped range of addresses. OpenBSD packs its buffers, so the bytes may start anywhere in the first page.
class Region {
 public:
  Region(void* start, size_t size, bool writable, bool owned = true)
      : bytes_{static_cast<uint8_t*>(start), size}, writable_(writable), owned_(owned) {}
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
  ~Region() {
    const Turn turn;
    if (owned_) munmap(pages().data, pages().size);
  }

  Bytes bytes() const { return bytes_; }

  // The same, from the start of the first page.
  Bytes pages() const {
    const size_t lead = LeadOf(reinterpret_cast<uintptr_t>(bytes_.data));
    return {bytes_.data - lead, bytes_.size + lead};
  }

  // How far an address or an offset is into its page.
  static size_t LeadOf(uintptr_t place) { return place % static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

  Bytes WritableBytes(Napi::Env env) const {
    if (!writable_) throw Napi::TypeError::New(env, "The mapping is read-only");
    return bytes_;
  }

 private:
  Bytes bytes_;
  bool writable_;
  bool owned_;
};

void ExportRegion(Napi::Env env, Napi::Object exports);

}  // namespace meteorcap::sys
