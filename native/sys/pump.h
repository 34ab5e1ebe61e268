#pragma once

#include <napi.h>

namespace meteorcap::sys {

// For a device that signals each time it has rewritten a mapping: copies the mapping at once, on a thread.
void ExportPump(Napi::Env env, Napi::Object exports);

}  // namespace meteorcap::sys
