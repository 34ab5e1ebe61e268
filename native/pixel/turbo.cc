#include "turbo.h"

#include <dlfcn.h>

#include <atomic>
#include <mutex>

#include "errors.h"

namespace meteorcap::pixel {
namespace {

std::mutex loading;
Turbo functions;
std::atomic<bool> loaded{false};

template <typename Function>
bool Find(void* library, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(library, name));
  return function != nullptr;
}

}  // namespace

bool Turbo::Load(const char* path) {
  const std::lock_guard lock(loading);
  if (loaded) return true;
  void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) return false;
  Turbo& to = functions;
  Find(library, "tj3Get", to.get);
  loaded = Find(library, "tjInitCompress", to.init_compress) &&
           Find(library, "tjInitDecompress", to.init_decompress) && Find(library, "tjDestroy", to.destroy) &&
           Find(library, "tjGetErrorStr2", to.error_text) && Find(library, "tjBufSize", to.most_bytes) &&
           Find(library, "tjDecompressHeader3", to.read_header) &&
           Find(library, "tjDecompress2", to.decompress) &&
           Find(library, "tjDecompressToYUVPlanes", to.decompress_planes) &&
           Find(library, "tjCompress2", to.compress) &&
           Find(library, "tjCompressFromYUVPlanes", to.compress_planes);
  if (!loaded) dlclose(library);
  return loaded;
}

const Turbo& Turbo::Get() {
  if (!loaded) throw BadRequest("libturbojpeg has not been loaded.");
  return functions;
}

}  // namespace meteorcap::pixel
