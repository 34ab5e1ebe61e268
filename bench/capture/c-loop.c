// The least that a capture can cost: prints the milliseconds of CPU for each frame after the first few.
//   c-loop DEVICE SKIPPED MEASURED
#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>

enum { kBuffers = 8 };

static void check(int failed, const char* what) {
  if (!failed) return;
  perror(what);
  exit(1);
}

static double cpu_milliseconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int count, char** words) {
  check(count != 4, "usage");
  const int skipped = atoi(words[2]);
  const int measured = atoi(words[3]);
  const int type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  struct pollfd camera = {open(words[1], O_RDWR | O_NONBLOCK), POLLIN, 0};
  struct v4l2_requestbuffers request = {.count = kBuffers, .type = type, .memory = V4L2_MEMORY_MMAP};
  check(ioctl(camera.fd, VIDIOC_REQBUFS, &request), "REQBUFS");
  const volatile unsigned char* frames[kBuffers];
  for (int index = 0; index < kBuffers; index++) {
    struct v4l2_buffer buffer = {.index = index, .type = type, .memory = V4L2_MEMORY_MMAP};
    check(ioctl(camera.fd, VIDIOC_QUERYBUF, &buffer) || ioctl(camera.fd, VIDIOC_QBUF, &buffer), "QBUF");
    frames[index] = mmap(NULL, buffer.length, PROT_READ, MAP_SHARED, camera.fd, buffer.m.offset);
  }
  check(ioctl(camera.fd, VIDIOC_STREAMON, &type), "STREAMON");

  double start = 0;
  for (int frame = 0; frame < skipped + measured; frame++) {
    if (frame == skipped) start = cpu_milliseconds();
    struct v4l2_buffer buffer = {.type = type, .memory = V4L2_MEMORY_MMAP};
    check(poll(&camera, 1, -1) < 0 || ioctl(camera.fd, VIDIOC_DQBUF, &buffer), "DQBUF");
    (void)frames[buffer.index][buffer.bytesused - 1];
    check(ioctl(camera.fd, VIDIOC_QBUF, &buffer), "QBUF");
  }
  printf("%f\n", (cpu_milliseconds() - start) / measured);
}
