#include <napi.h>

#include "pixel/binding.h"
#include "sys/calls.h"
#include "sys/pump.h"
#include "sys/region.h"
#include "sys/watcher.h"

namespace {

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  meteorcap::pixel::Register(env, exports);
  meteorcap::sys::ExportCalls(env, exports);
  meteorcap::sys::ExportPump(env, exports);
  meteorcap::sys::ExportRegion(env, exports);
  meteorcap::sys::ExportWatcher(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(meteorcap, Init)
