#pragma once

#include <napi.h>

namespace meteorcap::sys {

// Readiness of a descriptor, on the event loop of the environment that asks.
void ExportWatcher(Napi::Env env, Napi::Object exports);

}  // namespace meteorcap::sys
