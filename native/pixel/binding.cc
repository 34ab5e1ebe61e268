#include "binding.h"

#include <cstring>
#include <memory>
#include <new>
#include <string>

#include "convert.h"
#include "errors.h"

namespace meteorcap::pixel {
namespace {

// Arguments are strings and typed arrays only. Reading those runs no JavaScript, so no getter can detach a
// buffer between its check and its use.
enum Argument { kFrom, kTo, kNumbers, kInto, kFirstPlane };
enum Number {
  kWidth,
  kHeight,
  kMatrix,
  kFull,
  kWoven,
  kLeft,
  kTop,
  kCropWidth,
  kCropHeight,
  kToMatrix,
  kToFull,
  kStrides
};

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

ColorSpace ReadColorSpace(int matrix, int full) {
  if (matrix < 0 || matrix > static_cast<int>(Matrix::kRgb)) throw BadRequest("The matrix is out of range.");
  return {static_cast<Matrix>(matrix), full != 0};
}

// Reads all but the target's memory.
Request ReadRequest(const Napi::CallbackInfo& info) {
  std::array<int32_t, kStrides + kMaxPlanes> n{};
  const Bytes numbers = ReadArray(info[kNumbers], napi_int32_array);
  if (numbers.size != sizeof n) throw BadRequest("The description has the wrong length.");
  std::memcpy(n.data(), numbers.data, sizeof n);

  const auto format = [&](Argument at) { return &FindFormat(info[at].As<Napi::String>().Utf8Value()); };
  Request request{
      {format(kFrom), n[kWidth], n[kHeight], ReadColorSpace(n[kMatrix], n[kFull]), n[kWoven] != 0, {}},
      {n[kLeft], n[kTop], n[kCropWidth], n[kCropHeight]},
      {format(kTo), ReadColorSpace(n[kToMatrix], n[kToFull])}};
  for (int plane = 0; plane < request.source.format->PlaneCount(); ++plane) {
    const Bytes bytes = ReadArray(info[kFirstPlane + plane]);
    request.source.planes[plane] = {bytes.data, bytes.size, static_cast<size_t>(n[kStrides + plane])};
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

// JavaScript may detach or overwrite any buffer while this runs, so the thread sees only private memory.
class Conversion : public Napi::AsyncWorker {
 public:
  Conversion(Napi::Env env, const Request& request, Napi::Value into)
      : AsyncWorker(env, "meteorcap.convert"), request_(request), done_(env), bytes_(CheckSource(request)) {
    for (int index = 0; index < request_.source.format->PlaneCount(); ++index) {
      Plane& plane = request_.source.planes[index];
      planes_[index].assign(plane.data, plane.data + plane.size);
      plane.data = planes_[index].data();
    }
    if (into.IsUndefined()) {
      // V8 aborts if it cannot allocate, where this trial throws.
      ::operator delete(::operator new(bytes_));
      // Nothing else can reach this buffer before the promise resolves.
      into = Napi::Uint8Array::New(env, bytes_);
      Aim(request_, ReadArray(into));
    } else {
      staged_.reset(new uint8_t[bytes_]);
      Aim(request_, {staged_.get(), bytes_});
    }
    into_ = Napi::Persistent(into.As<Napi::Object>());
  }

  Napi::Promise Promise() const { return done_.Promise(); }

 private:
  void Execute() override { Convert(request_); }

  void OnOK() override {
    const Bytes into = ReadArray(into_.Value());
    if (into.size < bytes_) {
      done_.Reject(
          Napi::RangeError::New(Env(), "Expected into to last the conversion, but it was detached or shrunk.")
              .Value());
      return;
    }
    if (staged_) std::memcpy(into.data, staged_.get(), bytes_);
    done_.Resolve(into_.Value());
  }

  // The request was checked before it was queued, so only the picture can be at fault.
  void OnError(const Napi::Error& error) override {
    done_.Reject(BadFrameError(Env(), error.what()).Value());
  }

  Request request_;
  Napi::Promise::Deferred done_;
  size_t bytes_;
  std::array<std::vector<uint8_t>, kMaxPlanes> planes_;
  std::unique_ptr<uint8_t[]> staged_;
  Napi::ObjectReference into_;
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
  auto conversion = std::make_unique<Conversion>(info.Env(), request, info[kInto]);
  conversion->Queue();
  return conversion.release()->Promise();  // NOLINT: a queued worker deletes itself.
}

Napi::Value Interpolate(const Napi::CallbackInfo& info) {
  const Bytes plane = ReadArray(info[0]);
  InterpolateRows(plane.data, plane.size, info[1].As<Napi::Number>(), info[2].As<Napi::Number>());
  return info.Env().Undefined();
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
  pixel["interpolateRows"] = Napi::Function::New<Guarded<Interpolate>>(env);
  exports["pixel"] = pixel;
}

}  // namespace meteorcap::pixel
