#pragma once

#include <napi.h>

namespace meteorcap::pixel {

// Adds `pixel`, the object that lib/pixel/native.ts describes, to the addon's exports.
void Register(Napi::Env env, Napi::Object exports);

}  // namespace meteorcap::pixel
