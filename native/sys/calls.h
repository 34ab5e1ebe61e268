#pragma once

#include <napi.h>

namespace meteorcap::sys {

// The system calls. Each gives its result or a negative errno; what an errno means is decided in TypeScript.
void ExportCalls(Napi::Env env, Napi::Object exports);

}  // namespace meteorcap::sys
