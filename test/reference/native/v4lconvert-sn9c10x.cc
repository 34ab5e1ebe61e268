// Decodes SN9C10x from standard input to RGB24 on standard output with libv4lconvert.
// Usage: v4lconvert-sn9c10x WIDTH HEIGHT
#include <libv4l-plugin.h>
#include <libv4lconvert.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <vector>

namespace {

// The library wants a device, but one that answers only this is enough.
int Ioctl(void* /*context*/, int /*fd*/, unsigned long request, void* argument) {
  if (static_cast<unsigned>(request) != static_cast<unsigned>(VIDIOC_QUERYCAP)) {
    errno = EINVAL;
    return -1;
  }
  *static_cast<v4l2_capability*>(argument) = {};
  return 0;
}

v4l2_format Describe(unsigned width, unsigned height, unsigned fourcc, unsigned pixel_bytes) {
  v4l2_format format{};
  format.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  format.fmt.pix.width = width;
  format.fmt.pix.height = height;
  format.fmt.pix.pixelformat = fourcc;
  format.fmt.pix.bytesperline = width * pixel_bytes;
  format.fmt.pix.sizeimage = width * height * pixel_bytes;
  return format;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const unsigned width = std::atoi(argv[1]), height = std::atoi(argv[2]);
  std::vector<unsigned char> in(size_t{width} * height * 4), out(size_t{width} * height * 3);
  const size_t size = std::fread(in.data(), 1, in.size(), stdin);
  libv4l_dev_ops operations{};
  operations.ioctl = Ioctl;
  v4lconvert_data* converter = v4lconvert_create_with_dev_ops(-1, nullptr, &operations);
  if (converter == nullptr) return 1;
  const v4l2_format from = Describe(width, height, V4L2_PIX_FMT_SN9C10X, 1);
  const v4l2_format to = Describe(width, height, V4L2_PIX_FMT_RGB24, 3);
  const int written = v4lconvert_convert(converter, &from, &to, in.data(), static_cast<int>(size), out.data(),
                                         static_cast<int>(out.size()));
  if (written < 0) std::fputs(v4lconvert_get_error_message(converter), stderr);
  v4lconvert_destroy(converter);
  return written > 0 && std::fwrite(out.data(), 1, written, stdout) == out.size() ? 0 : 1;
}
