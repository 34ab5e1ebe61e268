// libyuv, swscale, TurboJPEG and OpenCV as a Node addon, so that the benchmark calls every contender from
// JavaScript on the very same buffers.
#include <libyuv.h>
#include <napi.h>
#include <turbojpeg.h>

#include <map>
#include <memory>
#include <opencv2/imgproc.hpp>
#include <string>
#include <vector>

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

// Each keeps its handles and its intermediate pictures from call to call, as a careful program would.
void Turbo(const Napi::CallbackInfo& info) {
  static tjhandle decoder = tjInitDecompress(), encoder = tjInitCompress();
  static std::vector<uint8_t> planes;
  auto [from, to, in, out, w, h] = Job(info);
  const size_t length = info[2].As<Napi::Uint8Array>().ByteLength();
  planes.resize(2 * w * h);
  uint8_t *y = planes.data(), *u = y + w * h, *v = u + w * h / 2;
  int status = 0;
  if (to == "rgb24") {
    status = tjDecompress2(decoder, in, length, out, w, 0, h, TJPF_RGB, 0);
  } else if (to == "yuv420p") {
    // The JPEG's own 4:2:2 planes, in its own range.
    status = tjDecompressToYUV2(decoder, in, length, y, w, 1, h, 0);
  } else {
    libyuv::YUY2ToI420(in, 2 * w, y, w, u, w / 2, v, w / 2, w, h);
    const uint8_t* sources[] = {y, u, v};
    unsigned long size = info[3].As<Napi::Uint8Array>().ByteLength();
    status = tjCompressFromYUVPlanes(encoder, sources, w, nullptr, h, TJSAMP_420, &out, &size, 90,
                                     TJFLAG_NOREALLOC);
  }
  if (status != 0) throw Napi::Error::New(info.Env(), tjGetErrorStr());
}

// To 640x360 rgb24, by way of I420 or of ARGB.
void LibyuvScale(const Napi::CallbackInfo& info) {
  constexpr int kW = 640, kH = 360;
  static std::vector<uint8_t> large, small(4 * kW * kH);
  const auto [from, by, in, out, w, h] = Job(info);
  large.resize(4 * w * h);
  uint8_t *y = large.data(), *u = y + w * h, *v = u + w * h, *sy = small.data(), *su = sy + kW * kH,
          *sv = su + kW * kH;
  if (by == "i420") {
    libyuv::YUY2ToI420(in, 2 * w, y, w, u, w / 2, v, w / 2, w, h);
    libyuv::I420Scale(y, w, u, w / 2, v, w / 2, w, h, sy, kW, su, kW / 2, sv, kW / 2, kW, kH,
                      libyuv::kFilterBox);
    libyuv::I420ToRAW(sy, kW, su, kW / 2, sv, kW / 2, out, 3 * kW, kW, kH);
  } else {
    libyuv::YUY2ToARGB(in, 2 * w, y, 4 * w, w, h);
    libyuv::ARGBScale(y, 4 * w, w, h, sy, 4 * kW, kW, kH, libyuv::kFilterBox);
    libyuv::ARGBToRAW(sy, 4 * kW, out, 3 * kW, kW, kH);
  }
}

// YUYV to I420, turned by 90 degrees.
void LibyuvTurn(const Napi::CallbackInfo& info) {
  static std::vector<uint8_t> upright;
  const auto [from, to, in, out, w, h] = Job(info);
  upright.resize(w * h * 3 / 2);
  uint8_t *y = upright.data(), *u = y + w * h, *v = u + w * h / 4;
  libyuv::YUY2ToI420(in, 2 * w, y, w, u, w / 2, v, w / 2, w, h);
  libyuv::I420Rotate(y, w, u, w / 2, v, w / 2, out, h, out + w * h, h / 2, out + w * h * 5 / 4, h / 2, w, h,
                     libyuv::kRotate90);
}

// To a letterboxed 640x640 CHW tensor.
void OpenCvTensor(const Napi::CallbackInfo& info) {
  constexpr int kSide = 640;
  static cv::Mat rgb, small, boxed, planes[3];
  const auto [from, filter, in, out, w, h] = Job(info);
  const int rows = kSide * h / w, top = (kSide - rows) / 2;
  cv::cvtColor(cv::Mat(h, w, CV_8UC2, in), rgb, cv::COLOR_YUV2RGB_YUYV);
  cv::resize(rgb, small, {kSide, rows}, 0, 0, filter == "area" ? cv::INTER_AREA : cv::INTER_LINEAR);
  cv::copyMakeBorder(small, boxed, top, kSide - rows - top, 0, 0, cv::BORDER_CONSTANT);
  cv::split(boxed, planes);
  for (int channel = 0; channel < 3; ++channel) {
    cv::Mat floats(kSide, kSide, CV_32F, out + channel * kSide * kSide * sizeof(float));
    planes[channel].convertTo(floats, CV_32F, 1 / 255.0);
  }
}

// On a grey picture. The seventh argument is the background.
void OpenCvLevels(const Napi::CallbackInfo& info) {
  const auto [from, job, in, out, w, h] = Job(info);
  const cv::Mat picture(h, w, CV_8U, in), background(h, w, CV_8U, info[6].As<Napi::Uint8Array>().Data());
  cv::Mat result(h, w, CV_8U, out), counts;
  if (job == "smooth") {
    cv::blur(picture, result, {31, 31}, {-1, -1}, cv::BORDER_REPLICATE);
  } else if (job == "adjust") {
    static cv::Mat wide, clipped;
    cv::addWeighted(picture, 4, background, -4, 127.5, wide, CV_16S);
    for (const auto& [limit, side] : {std::pair{0, cv::CMP_LT}, std::pair{255, cv::CMP_GT}}) {
      cv::compare(wide, limit, clipped, side);
      cv::countNonZero(clipped);
    }
    wide.convertTo(result, CV_8U);
  } else if (job == "adjust, uncounted") {
    cv::addWeighted(picture, 4, background, -4, 127.5, result);
  } else {
    cv::calcHist(std::vector<cv::Mat>{picture}, {0}, cv::Mat(), counts, {256}, {0, 256});
  }
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports["libyuv"] = Napi::Function::New<Libyuv>(env);
  cv::setNumThreads(1);
  exports["turbo"] = Napi::Function::New<Turbo>(env);
  exports["libyuvScale"] = Napi::Function::New<LibyuvScale>(env);
  exports["libyuvTurn"] = Napi::Function::New<LibyuvTurn>(env);
  exports["openCvTensor"] = Napi::Function::New<OpenCvTensor>(env);
  exports["openCvLevels"] = Napi::Function::New<OpenCvLevels>(env);
  exports["swscale"] = Napi::Function::New<Swscale>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(peers, Init)
