// libyuv and swscale as a Node addon, so that the benchmark calls every contender from JavaScript
// on the very same buffers.
#include <libyuv.h>
#include <napi.h>

#include <map>
#include <memory>
#include <string>

extern "C" {
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace {

struct Job {
  explicit Job(const Napi::CallbackInfo& info)
      : from(info[0].As<Napi::String>()),
        to(info[1].As<Napi::String>()),
        in(info[2].As<Napi::Uint8Array>().Data()),
        out(info[3].As<Napi::Uint8Array>().Data()),
        w(info[4].As<Napi::Number>()),
        h(info[5].As<Napi::Number>()) {}

  std::string from, to;
  uint8_t *in, *out;
  int w, h;
};

// libyuv's "ARGB" is its native order, B G R A in memory. RGBA would cost it the same or a second pass.
void Libyuv(const Napi::CallbackInfo& info) {
  const auto [from, to, in, out, w, h] = Job(info);
  if (from == "yuyv422" && to == "yuv420p") {
    libyuv::YUY2ToI420(in, 2 * w, out, w, out + w * h, w / 2, out + w * h * 5 / 4, w / 2, w, h);
  } else if (from == "yuyv422") {
    libyuv::YUY2ToARGB(in, 2 * w, out, 4 * w, w, h);
  } else if (from == "uyvy422") {
    libyuv::UYVYToARGB(in, 2 * w, out, 4 * w, w, h);
  } else if (from == "nv12") {
    libyuv::NV12ToARGB(in, w, in + w * h, w, out, 4 * w, w, h);
  } else {
    libyuv::ARGB1555ToARGB(in, 2 * w, out, 4 * w, w, h);
  }
}

void Swscale(const Napi::CallbackInfo& info) {
  static std::map<std::string, std::shared_ptr<SwsContext>> contexts;
  const Job job(info);
  const AVPixelFormat from = av_get_pix_fmt(job.from.c_str()), to = av_get_pix_fmt(job.to.c_str());
  auto& context = contexts[job.from + job.to + std::to_string(job.w)];
  if (!context) {
    context.reset(sws_getContext(job.w, job.h, from, job.w, job.h, to, SWS_POINT, nullptr, nullptr, nullptr),
                  sws_freeContext);
  }
  uint8_t *in[4], *out[4];
  int in_strides[4], out_strides[4];
  av_image_fill_arrays(in, in_strides, job.in, from, job.w, job.h, 1);
  av_image_fill_arrays(out, out_strides, job.out, to, job.w, job.h, 1);
  sws_scale(context.get(), in, in_strides, 0, job.h, out, out_strides);
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports["libyuv"] = Napi::Function::New<Libyuv>(env);
  exports["swscale"] = Napi::Function::New<Swscale>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(peers, Init)
