// libFuzzer as a Node addon. The target is a JavaScript function, which reports its own coverage.
#include <napi.h>

#include <string>
#include <vector>

extern "C" int LLVMFuzzerRunDriver(int* argc, char*** argv, int (*target)(const uint8_t*, size_t));

namespace {

__attribute__((used, section("__libfuzzer_extra_counters"))) uint8_t counters[1 << 16];
const Napi::Function* target;

// An exception ends the process, which is how libFuzzer learns of it.
int TestOne(const uint8_t* data, size_t size) noexcept {
  const Napi::Env env = target->Env();
  const Napi::HandleScope scope(env);
  target->Call({Napi::Buffer<uint8_t>::Copy(env, data, size)});
  return 0;
}

// fuzz(target, ...arguments)
void Fuzz(const Napi::CallbackInfo& info) {
  const auto function = info[0].As<Napi::Function>();
  target = &function;
  std::vector<std::string> words{"fuzzer"};
  for (size_t at = 1; at < info.Length(); ++at) words.push_back(info[at].As<Napi::String>());
  std::vector<char*> pointers;
  pointers.reserve(words.size());
  for (auto& word : words) pointers.push_back(word.data());
  int argc = static_cast<int>(pointers.size());
  char** argv = pointers.data();
  LLVMFuzzerRunDriver(&argc, &argv, TestOne);
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports["fuzz"] = Napi::Function::New<Fuzz>(env);
  exports["counters"] = Napi::Buffer<uint8_t>::New(env, counters, sizeof counters);
  return exports;
}

}  // namespace

NODE_API_MODULE(fuzzer, Init)
