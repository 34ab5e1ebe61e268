#include "binding.h"

#include <cstring>
#include <memory>
#include <new>
#include <string>

#include "convert.h"
#include "description.h"
#include "errors.h"
#include "jpeg.h"
#include "levels.h"
#include "turbo.h"

namespace meteorcap::pixel {
namespace {

// Arguments are strings and typed arrays only. Reading those runs no JavaScript, so no getter can detach a
// buffer between its check and its use.
enum Argument { kFrom, kTo, kNumbers, kInto, kFirstPlane };

struct Bytes {
  uint8_t* data;
  size_t size;
};

Bytes ReadArray(Napi::Value value, napi_typedarray_type expected = napi_uint8_array) {
  napi_typedarray_type type{};
  size_t length = 0;
  void* data = nullptr;
  if (!value.IsTypedArray() ||
      napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr) != napi_ok ||
      type != expected) {
    throw Napi::TypeError::New(value.Env(), "Expected a typed array.");
  }
  return {static_cast<uint8_t*>(data), data == nullptr ? 0 : length * (type == napi_int32_array ? 4 : 1)};
}

Numbers ReadNumbers(const Napi::CallbackInfo& info) {
  Numbers n{};
  const Bytes numbers = ReadArray(info[kNumbers], napi_int32_array);
  if (numbers.size != sizeof n) throw BadRequest("The description has the wrong length.");
  std::memcpy(n.data(), numbers.data, sizeof n);
  return n;
}

// Reads all but the target's memory. JPEGs are the planes of a source whose format is not read.
Request ReadRequest(const Napi::CallbackInfo& info, bool jpeg = false) {
  const Numbers n = ReadNumbers(info);
  const auto name = [&](Argument at) { return info[at].As<Napi::String>().Utf8Value(); };
  Request request = Describe(jpeg ? "gray" : name(kFrom), name(kTo), n);
  const int planes = jpeg && info.Length() > kFirstPlane + 1 ? 2 : request.source.format->PlaneCount();
  for (int plane = 0; plane < planes; ++plane) {
    const Bytes bytes = ReadArray(info[kFirstPlane + plane]);
    request.source.planes[plane].data = bytes.data;
    request.source.planes[plane].size = bytes.size;
  }
  return request;
}

void Aim(Request& request, Bytes into) {
  request.target.data = into.data;
  request.target.size = into.size;
}

Napi::Error BadFrameError(Napi::Env env, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", "ERR_BAD_FRAME");
  return error;
}

// Work on libuv's pool. JavaScript may detach or overwrite any buffer meanwhile, so it sees only private
// memory.
class Job : public Napi::AsyncWorker {
 public:
  static Napi::Promise Start(std::unique_ptr<Job> job) {
    job->Queue();
    return job.release()->done_.Promise();  // NOLINT: a queued worker deletes itself.
  }

 protected:
  explicit Job(Napi::Env env) : AsyncWorker(env, "meteorcap.convert"), done_(env) {}

  // The request was checked before it was queued, so only the picture can be at fault.
  void OnError(const Napi::Error& error) override {
    done_.Reject(BadFrameError(Env(), error.what()).Value());
  }

  Napi::Promise::Deferred done_;
};

class Conversion : public Job {
 public:
  Conversion(Napi::Env env, const Request& request, Napi::Value into, bool jpeg)
      : Job(env), request_(request), jpeg_(jpeg), bytes_(jpeg ? CheckShape(request) : CheckSource(request)) {
    for (int index = 0; index < kMaxPlanes; ++index) {
      Plane& plane = request_.source.planes[index];
      if (plane.size == 0) continue;
      planes_[index] = Block(plane.size);
      plane.data = static_cast<uint8_t*>(std::memcpy(planes_[index].data(), plane.data, plane.size));
    }
    if (into.IsUndefined()) {
      // V8 aborts if it cannot allocate, where this trial throws.
      ::operator delete(::operator new(bytes_));
      // It is not zeroed, and nothing else can reach it before the promise resolves.
      into = Napi::Buffer<uint8_t>::New(env, bytes_);
      Aim(request_, ReadArray(into));
    } else {
      staged_ = Block(bytes_);
      Aim(request_, {staged_.data(), bytes_});
    }
    into_ = Napi::Persistent(into.As<Napi::Object>());
  }

 private:
  void Execute() override {
    if (staged_.data() == nullptr) Prefault(request_.target.data, bytes_);
    jpeg_ ? DecodeJpeg(request_) : Convert(request_);
  }

  void OnOK() override {
    const Bytes into = ReadArray(into_.Value());
    if (into.size < bytes_) {
      done_.Reject(
          Napi::RangeError::New(Env(), "Expected into to last the conversion, but it was detached or shrunk.")
              .Value());
      return;
    }
    if (staged_.data() != nullptr) std::memcpy(into.data, staged_.data(), bytes_);
    done_.Resolve(into_.Value());
  }

  Request request_;
  bool jpeg_;
  size_t bytes_;
  std::array<Block, kMaxPlanes> planes_;
  Block staged_;
  Napi::ObjectReference into_;
};

class Encoding : public Job {
 public:
  Encoding(Napi::Env env, const Request& request, int quality)
      : Job(env), encoder_(request), quality_(quality) {}

 private:
  void Execute() override { jpeg_ = encoder_.Encode(quality_); }

  void OnOK() override { done_.Resolve(Napi::Buffer<uint8_t>::Copy(Env(), jpeg_.data, jpeg_.size)); }

  JpegEncoder encoder_;
  int quality_;
  Plane jpeg_;
};

Napi::Value ConvertNow(const Napi::CallbackInfo& info) {
  Request request = ReadRequest(info);
  Aim(request, ReadArray(info[kInto]));
  Convert(request);
  return info.Env().Undefined();
}

Napi::Value ConvertLater(const Napi::CallbackInfo& info) {
  Request request = ReadRequest(info);
  if (!info[kInto].IsUndefined()) {
    Aim(request, ReadArray(info[kInto]));
    Check(request);
  }
  return Job::Start(std::make_unique<Conversion>(info.Env(), request, info[kInto], false));
}

Napi::Value DecodeLater(const Napi::CallbackInfo& info) {
  Turbo::Get();
  if (!info[kInto].IsUndefined()) ReadArray(info[kInto]);
  return Job::Start(std::make_unique<Conversion>(info.Env(), ReadRequest(info, true), info[kInto], true));
}

Napi::Value EncodeLater(const Napi::CallbackInfo& info) {
  Turbo::Get();
  return Job::Start(std::make_unique<Encoding>(info.Env(), ReadRequest(info), ReadNumbers(info)[kQuality]));
}

Napi::Value LoadTurbo(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), Turbo::Load(info[0].As<Napi::String>().Utf8Value().c_str()));
}

Napi::Value Interpolate(const Napi::CallbackInfo& info) {
  const Bytes plane = ReadArray(info[0]);
  InterpolateRows(plane.data, plane.size, info[1].As<Napi::Number>(), info[2].As<Napi::Number>());
  return info.Env().Undefined();
}

Napi::Value PrefaultNow(const Napi::CallbackInfo& info) {
  const Bytes bytes = ReadArray(info[0]);
  Prefault(bytes.data, bytes.size);
  return info.Env().Undefined();
}

Napi::Value SkipNow(const Napi::CallbackInfo& info) {
  const size_t start = info[1].As<Napi::Number>().Uint32Value();
  const Bytes jpeg = ReadArray(info[0]);
  return Napi::Number::New(info.Env(), static_cast<double>(SkipCodedData({jpeg.data, jpeg.size, 0}, start)));
}

// The calls below start with the bytes, the width, the height and the channels.
int IntAt(const Napi::CallbackInfo& info, size_t at) { return info[at].As<Napi::Number>(); }

Plane PlaneAt(const Napi::CallbackInfo& info, size_t at) {
  const Bytes bytes = ReadArray(info[at]);
  return {bytes.data, bytes.size, 0};
}

Picture ReadPicture(const Napi::CallbackInfo& info) {
  return {PlaneAt(info, 0), IntAt(info, 1), IntAt(info, 2), IntAt(info, 3)};
}

template <size_t kCount>
Napi::Value ToCounts(Napi::Env env, const std::array<uint32_t, kCount>& counts) {
  Napi::Uint32Array result = Napi::Uint32Array::New(env, kCount);
  std::memcpy(result.Data(), counts.data(), sizeof counts);
  return result;
}

// (..., into, side) => void
Napi::Value SmoothNow(const Napi::CallbackInfo& info) {
  const Bytes into = ReadArray(info[4]);
  Smooth(ReadPicture(info), IntAt(info, 5), into.data, into.size);
  return info.Env().Undefined();
}

// (..., into, background, gain, offset) => [under, over]
Napi::Value AdjustNow(const Napi::CallbackInfo& info) {
  const Bytes into = ReadArray(info[4]);
  const Clipped clipped =
      Adjust(ReadPicture(info), PlaneAt(info, 5), {IntAt(info, 6), IntAt(info, 7)}, into.data, into.size);
  return ToCounts<2>(info.Env(), {clipped.under, clipped.over});
}

// (..., left, top, width, height) => both histograms
Napi::Value CountNow(const Napi::CallbackInfo& info) {
  return ToCounts(info.Env(), Histograms(ReadPicture(info),
                                         {IntAt(info, 4), IntAt(info, 5), IntAt(info, 6), IntAt(info, 7)}));
}

template <Napi::Value (*kFunction)(const Napi::CallbackInfo&)>
Napi::Value Guarded(const Napi::CallbackInfo& info) {
  try {
    return kFunction(info);
  } catch (const BadFrame& error) {
    throw BadFrameError(info.Env(), error.what());
  } catch (const BadRequest& error) {
    throw Napi::RangeError::New(info.Env(), error.what());
  } catch (const std::bad_alloc&) {
    throw Napi::RangeError::New(info.Env(), "There is not enough memory for the conversion.");
  }
}

}  // namespace

void Register(Napi::Env env, Napi::Object exports) {
  Napi::Object pixel = Napi::Object::New(env);
  pixel["kernels"] = BestKernels().name;
  pixel["convert"] = Napi::Function::New<Guarded<ConvertNow>>(env);
  pixel["convertAsync"] = Napi::Function::New<Guarded<ConvertLater>>(env);
  pixel["loadTurbo"] = Napi::Function::New<LoadTurbo>(env);
  pixel["decodeJpeg"] = Napi::Function::New<Guarded<DecodeLater>>(env);
  pixel["encodeJpeg"] = Napi::Function::New<Guarded<EncodeLater>>(env);
  pixel["smooth"] = Napi::Function::New<Guarded<SmoothNow>>(env);
  pixel["adjust"] = Napi::Function::New<Guarded<AdjustNow>>(env);
  pixel["histograms"] = Napi::Function::New<Guarded<CountNow>>(env);
  pixel["interpolateRows"] = Napi::Function::New<Guarded<Interpolate>>(env);
  pixel["prefault"] = Napi::Function::New<PrefaultNow>(env);
  pixel["skipCodedData"] = Napi::Function::New<SkipNow>(env);
  exports["pixel"] = pixel;
}

}  // namespace meteorcap::pixel
