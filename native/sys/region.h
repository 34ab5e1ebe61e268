#pragma once

#include <napi.h>
#include <sys/mman.h>

#include "arguments.h"

namespace meteorcap::sys {

// A mapped range of addresses.
class Region {
 public:
  Region(void* start, size_t size, bool writable)
      : bytes_{static_cast<uint8_t*>(start), size}, writable_(writable) {}
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
  ~Region() { munmap(bytes_.data, bytes_.size); }

  Bytes bytes() const { return bytes_; }

  Bytes WritableBytes(Napi::Env env) const {
    if (!writable_) throw Napi::TypeError::New(env, "The mapping is read-only");
    return bytes_;
  }

 private:
  Bytes bytes_;
  bool writable_;
};

void ExportRegion(Napi::Env env, Napi::Object exports);

}  // namespace meteorcap::sys
